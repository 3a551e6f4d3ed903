import type { Command, Option } from 'commander'
import { test } from 'vitest'
import { createProgram, examplesOf, fullName, loadAllCommands, treeOf } from '../../cli/program.js'
import { expectPage, table } from './page.js'

const INTRO = `This page lists every command with its arguments and options, as \`feedwright help COMMAND\` does.
[Command line](cli.md) explains values, exit codes, \`.env\` and signers. In the examples, \`$NAME\` is an address or a URL of
yours. Where an example names no RPC node or key, it takes them from \`ETH_RPC_URL\` and \`PRIVATE_KEY\`.`

/** Options by the heading that they have in the help. */
type Groups = Map<string, Option[]>

const code = (text: string): string => `\`${text}\``
const link = (heading: string): string => `[${heading}](#${heading.replaceAll(' ', '-')})`
const capitalize = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1)
const titleOf = (command: Command): string => fullName(command).replace('feedwright ', '')
const groupOf = (option: Option): string => (option.helpGroupHeading ?? 'Options:').slice(0, -1).toLowerCase()
const list = (items: string[]): string => new Intl.ListFormat('en-GB').format(items)

/** Help text as Markdown, with flags, variables, URLs and paths as code. */
function prose(text: string): string {
  return capitalize(text).replace(/--[a-z-]+|\b[A-Z]+(_[A-Z]+)+(=\w+)?|http:[^\s;]+|~\/[\w./]+/g, code)
}

function groupsOf(command: Command): Groups {
  const groups: Groups = new Map()
  for (const option of command.options.filter(({ hidden }) => !hidden)) {
    groups.set(groupOf(option), [...(groups.get(groupOf(option)) ?? []), option])
  }
  return groups
}

/** The groups that several commands have, each with all of its options. */
function sharedGroups(commands: Command[]): Groups {
  const all = commands.flatMap((command) => [...groupsOf(command)])
  const shared: Groups = new Map()
  for (const [heading] of all) {
    const uses = all.filter(([other]) => other === heading).map(([, options]) => options)
    if (heading === 'options' || uses.length === 1) continue
    const distinct = new Map(uses.flat().map((option) => [option.flags + option.description, option]))
    shared.set(heading, [...distinct.values()])
  }
  return shared
}

function optionRows(command: Command, options: Option[]): string[][] {
  return options.map((option) => [code(option.flags), prose(command.createHelp().optionDescription(option))])
}

function commandTable(commands: readonly Command[]): string {
  return table([['Command', 'What it does'], ...commands.map((one) => [link(titleOf(one)), prose(one.description())])])
}

function describeCommand(command: Command, shared: Groups): string[] {
  const groups = [...groupsOf(command)]
  const own = groups.flatMap(([heading, options]) => (shared.has(heading) ? [] : options))
  const rows = [
    ...command.registeredArguments.map((argument) => [
      code(argument.name()),
      prose(command.createHelp().argumentDescription(argument)),
    ]),
    ...optionRows(
      command,
      own.filter(({ long }) => long !== '--json'),
    ),
  ]
  const others = groups
    .filter(([heading]) => shared.has(heading))
    .map(([heading, options]) =>
      options.length === shared.get(heading)?.length
        ? `the ${link(heading)}`
        : `some ${link(heading)} (${options.map(({ long = '' }) => code(long)).join(', ')})`,
    )
  if (own.some(({ long }) => long === '--json')) others.push(code('--json'))
  const examples = examplesOf(command)

  return [
    `## ${titleOf(command)}`,
    `${code(`${fullName(command)} ${command.usage()}`)}: ${prose(` ${command.description()}`).trim()}.`,
    examples.length > 0 && ['```sh', ...examples, '```'].join('\n'),
    rows.length > 0 && table([['Argument or option', 'Meaning'], ...rows]),
    others.length > 0 && `It ${rows.length > 0 ? 'also ' : ''}takes ${list(others)}.`,
    command.commands.length > 0 && `Subcommands: ${command.commands.map((one) => link(titleOf(one))).join(', ')}.`,
  ].filter((block) => block !== false)
}

test('the reference of commands is up to date', async () => {
  const program = await loadAllCommands(createProgram())
  const commands = treeOf(program).slice(1)
  const shared = sharedGroups(commands)

  await expectPage('docs/reference/tools/commands.md', [
    '# Commands',
    INTRO,
    commandTable(program.commands),
    ...commands.flatMap((command) => describeCommand(command, shared)),
    '## Shared options',
    'Every command takes `-h, --help`. `feedwright --version` prints the version.',
    ...[...shared].flatMap(([heading, options]) => [
      `### ${capitalize(heading)}`,
      table([['Option', 'Meaning'], ...optionRows(program, options)]),
    ]),
  ])
})
