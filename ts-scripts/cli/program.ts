// The tree of commands, and the layout of their help.
import { createRequire } from 'node:module'
import { Command, Help, type HelpConfiguration } from 'commander'
import { commandGroups, commands } from './commands.js'

/** A command that only holds subcommands shows an example of this many. */
const SUBCOMMAND_EXAMPLES = 3

const FIRST_EXAMPLES = [
  'dev',
  'price ETH/USD --network sepolia',
  'deploy fundme --minimum-usd 5 --network sepolia --account me',
]

const examplesByCommand = new WeakMap<Command, string[]>()

const layout: HelpConfiguration = {
  minWidthToWrap: 20,
  subcommandTerm: (command) => command.name(),
  visibleCommands: (command) => [...command.commands],
  optionDescription: (option) => `${Help.prototype.optionDescription(option)}${option.mandatory ? ' (required)' : ''}`,
  // A command's own options come before the shared groups.
  groupItems: (all, visible, groupOf) =>
    new Map([['Options:', []], ...Help.prototype.groupItems(all, visible, groupOf)]),
}

/** Each command has only its name and summary until it is loaded, which keeps viem out of `--help`. */
export function createProgram(): Command {
  const { version } = createRequire(import.meta.url)('../../package.json')
  const program = new Command('feedwright')
    .description('Deploy, read, publish and monitor price feeds on EVM chains.')
    .version(version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'show this help')
    .configureHelp(layout)
    .exitOverride()
    .addHelpText('afterAll', ({ command }) => helpFooter(command))
  examplesByCommand.set(program, FIRST_EXAMPLES)

  for (const [heading, entries] of Object.entries(commandGroups)) {
    for (const { name, summary } of entries) program.command(name).description(summary).helpGroup(`${heading}:`)
  }
  return program
}

/** Gives a top-level command its arguments, options and subcommands, once. */
export async function loadCommand(command: Command): Promise<void> {
  const entry = commands.find(({ name }) => name === command.name())
  if (!entry || examplesByCommand.has(command)) return
  const { define, examples } = await entry.load()
  define(command)

  const subcommandOf = (example: string): Command =>
    command.commands.find((child) => child.name() === example.split(' ')[1]) ?? command
  for (const one of treeOf(command)) {
    examplesByCommand.set(
      one,
      examples.filter((example) => subcommandOf(example) === one),
    )
  }
}

export async function loadAllCommands(program: Command): Promise<Command> {
  for (const command of program.commands) await loadCommand(command)
  return program
}

/** The command and all those below it. */
export function treeOf(command: Command): Command[] {
  return [command, ...command.commands.flatMap(treeOf)]
}

/** Such as `feedwright deploy fundme`. */
export function fullName(command: Command): string {
  return command.parent ? `${fullName(command.parent)} ${command.name()}` : command.name()
}

/** The whole command lines that run this very command. */
export function examplesOf(command: Command): string[] {
  return (examplesByCommand.get(command) ?? []).map((example) => `feedwright ${example}`)
}

function helpFooter(command: Command): string {
  const own = examplesOf(command)
  const examples =
    own.length > 0 ? own : command.commands.slice(0, SUBCOMMAND_EXAMPLES).flatMap((child) => examplesOf(child)[0] ?? [])
  const more =
    command.commands.length > 0 ? ['', `Run "${fullName(command)} COMMAND --help" for a command's options.`] : []
  return ['', 'Examples:', ...examples.map((example) => `  ${example}`), ...more].join('\n')
}
