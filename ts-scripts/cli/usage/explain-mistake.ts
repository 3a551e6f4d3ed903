import type { Command } from 'commander'
import { quote } from '../../common/quote.js'
import { fullName, loadAllCommands, treeOf } from '../program.js'
import { findOption, type Mistake, scanArguments } from './scan-arguments.js'
import { similarWords } from './similar-words.js'

/** The error message for a mistake in `args`: what is wrong, what was probably meant, and what is allowed. */
export async function explainMistake(program: Command, args: readonly string[], found: Mistake): Promise<string> {
  // The word or the option may belong to a command that is not loaded yet.
  if (found.kind === 'unknown-command' || found.command === program) await loadAllCommands(program)
  const { command: last, mistake = found } = scanArguments(program, args)
  return linesOf(program, mistake, last)
    .filter((line) => line !== '')
    .join('\n')
}

/** @param last The deepest command that the arguments name, which may come after the mistake. */
function linesOf(program: Command, mistake: Mistake, last: Command): string[] {
  const { command, typed } = mistake
  // Commander's own errors have single quotes.
  const quoted = quote(typed).replace(/^"(.*)"$/, "'$1'")
  const seeHelp = `Run "${fullName(last)} --help" for its options.`
  switch (mistake.kind) {
    case 'unknown-command':
      return [
        `unknown command ${quoted}${command.parent ? ` for '${pathOf(command)}'` : ''}`,
        suggest(similarCommands(program, command, typed, mistake.next)),
        `The ${command.parent ? 'subcommands' : 'commands'} are ${namesOf(command.commands).join(', ')}.`,
        command.parent && command.options.length > 0 ? `To start the ${command.name()}, give no subcommand.` : '',
      ]
    case 'misplaced-option': {
      const takers = treeOf(last).filter(({ options }) => findOption(options, typed))
      if (takers.length === 0) return linesOf(program, { kind: 'unknown-option', command, typed }, last)
      if (takers.includes(last)) return [`option ${quoted} must come after '${pathOf(last)}'`]
      if (last === program)
        return [`option ${quoted} must come after a command`, 'Run "feedwright --help" to list them.']
      return [`option ${quoted} must come after a subcommand of '${pathOf(last)}': ${namesOf(takers).join(', ')}`]
    }
    case 'unknown-option':
      return [
        `unknown option ${quoted}`,
        suggest(similarWords(typed, [...flagsOf(last), ...namesOf(last.commands)])),
        seeHelp,
      ]
    case 'extra-argument':
      return [
        `unexpected argument ${quoted} for '${pathOf(command)}'`,
        suggest(similarWords(typed, flagsOf(command))),
        `Usage: ${fullName(command)} ${command.usage()}`,
      ]
    case 'missing-value':
      return [`option '${mistake.option.flags}' argument missing`]
    case 'unwanted-value':
      return [`option ${quoted} takes no value`]
    case 'unknown-choice': {
      const { flags, argChoices = [] } = mistake.option
      return [
        `option '${flags}' argument ${quoted} is invalid. Allowed choices are ${argChoices.join(', ')}.`,
        suggest(similarWords(typed, argChoices)),
      ]
    }
  }
}

/** Subcommands and flags of `parent` that are spelt like `typed`, and commands of that name elsewhere. */
function similarCommands(program: Command, parent: Command, typed: string, next = ''): string[] {
  const near = similarWords(typed, [...namesOf(parent.commands), ...flagsOf(parent)])
  if (parent !== program && near.length > 0) return near

  const others = treeOf(program).filter((one) => one.parent && one.parent !== parent && one !== parent)
  const names = near.length > 0 ? [typed.toLowerCase()] : similarWords(typed, namesOf(others))
  const matches = others.filter((one) => names.includes(one.name()))
  // The words are in the wrong order, as in `fundme deploy`.
  const swapped = matches.flatMap(({ commands }) => commands.filter((one) => one.name() === parent.name()))
  // The neighbouring word tells which parent was meant, as in `feeds status` or `status node`.
  const parents = similarWords(parent === program ? next : parent.name(), namesOf(program.commands, parent))
  const likely = [...swapped, ...matches.filter((one) => parents.includes(one.parent?.name() ?? ''))]
  const paths = (likely.length > 0 ? likely : matches).map(pathOf)
  if (parent !== program) return paths.map((path) => `feedwright ${path}`)
  return likely.length > 0 ? paths : [...paths, ...near]
}

function flagsOf(command: Command): string[] {
  // A parent's other options are accepted, but mean nothing to a subcommand.
  const flags = command.options.flatMap(({ long, short, hidden }) => (hidden ? [] : [long ?? [], short ?? []].flat()))
  return [...flags, '--help']
}

function namesOf(commands: readonly Command[], except?: Command): string[] {
  return commands.filter((command) => command !== except).map((command) => command.name())
}

function pathOf(command: Command): string {
  return fullName(command).replace('feedwright ', '')
}

function suggest(choices: string[]): string {
  if (choices.length === 0) return ''
  return `(Did you mean ${choices.length > 1 ? 'one of ' : ''}${choices.join(', ')}?)`
}
