// Finds typos before commander parses the arguments. Commander would report a mistyped subcommand as an extra argument,
// hide it behind a missing option or `--help`, and read `-rpc-url` as `-r pc-url`.
import type { Command, Option } from 'commander'
import { treeOf } from '../program.js'

export type Mistake = { command: Command; typed: string } & (
  | { kind: 'unknown-command'; next?: string }
  | { kind: 'unknown-option' | 'misplaced-option' | 'extra-argument' }
  | { kind: 'missing-value' | 'unwanted-value' | 'unknown-choice'; option: Option }
)

/** `command` is the deepest one that the arguments name. */
export type Scan = { command: Command; wantsHelp: boolean; mistake?: Mistake }

const HELP_FLAGS = ['--help', '-h']
const NEGATIVE_NUMBER = /^-(\d+|\d*\.\d+)(e[+-]?\d+)?$/

/** An unknown command takes precedence over other mistakes, and only it is reported when help is asked for. */
export function scanArguments(program: Command, args: readonly string[]): Scan {
  const rest = [...args]
  const mistakes: Mistake[] = []
  let command = program
  let wantsHelp = false
  let optionsEnded = false
  let argumentCount = 0

  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    if (!optionsEnded && arg.length > 1 && arg.startsWith('-') && !NEGATIVE_NUMBER.test(arg)) {
      if (arg === '--') optionsEnded = true
      else if (HELP_FLAGS.includes(arg)) wantsHelp = true
      else if (findOption(program.options, arg)?.long === '--version') return { command: program, wantsHelp: false }
      else mistakes.push(...scanOption(command, arg, rest))
    } else if (command.commands.length === 0) {
      const { registeredArguments } = command
      const fits = ++argumentCount <= registeredArguments.length || registeredArguments.at(-1)?.variadic
      if (!fits) mistakes.push({ kind: 'extra-argument', command, typed: arg })
    } else if (arg === 'help') wantsHelp = true
    else {
      const subcommand = command.commands.find((one) => one.name() === arg)
      if (subcommand) command = subcommand
      // After an unknown option, the word may be its value.
      else if (mistakes.at(-1)?.kind === 'unknown-option') continue
      else return { command, wantsHelp, mistake: { kind: 'unknown-command', command, typed: arg, next: rest[0] } }
    }
  }
  return { command, wantsHelp, mistake: wantsHelp ? undefined : mistakes[0] }
}

/** Commander accepts a parent's options after a subcommand too. */
function acceptedOptions(command: Command): Option[] {
  return [...command.options, ...(command.parent ? acceptedOptions(command.parent) : [])]
}

export function findOption(options: readonly Option[], flag: string): Option | undefined {
  return options.find(({ long, short }) => flag === long || flag === short)
}

/** Checks one option, and removes its value from `rest`. */
function scanOption(command: Command, arg: string, rest: string[]): Mistake[] {
  const accepted = acceptedOptions(command)
  const known = [...accepted, ...treeOf(command).flatMap(({ options }) => options)]
  const [name = arg] = arg.split('=')
  const isShort = !arg.startsWith('--')
  const flag = isShort ? arg.slice(0, 2) : name
  const option = findOption(known, flag)
  const lacksDash = isShort && findOption(known, `-${name}`)
  if (!option || lacksDash) return [{ kind: 'unknown-option', command, typed: name }]

  const mistakes: Mistake[] = accepted.includes(option) ? [] : [{ kind: 'misplaced-option', command, typed: flag }]
  const attached = arg === flag ? undefined : arg.slice(isShort ? 2 : flag.length + 1)
  if (!option.required) {
    // Short flags may be joined, as in -yf.
    if (attached !== undefined && isShort) rest.unshift(`-${attached}`)
    else if (attached !== undefined) mistakes.push({ kind: 'unwanted-value', command, typed: flag, option })
    return mistakes
  }

  // Commander would take the next flag as the value, so `--data-dir --help` would start a node.
  const [next] = rest
  const hasNext = next !== undefined && !HELP_FLAGS.includes(next) && !findOption(known, next)
  const value = attached ?? (hasNext ? rest.shift() : undefined)
  if (value === undefined) mistakes.push({ kind: 'missing-value', command, typed: flag, option })
  else if (option.argChoices?.includes(value) === false)
    mistakes.push({ kind: 'unknown-choice', command, typed: value, option })
  return mistakes
}
