import { Command } from 'commander'
import { commands } from '../../cli/commands.js'
import { atLeast, atMost, type Term } from './terms.js'

export async function describeCommands(): Promise<Term[]> {
  const program = new Command('feedwright')
  for (const { name, load } of commands) (await load()).define(program.command(name))
  return describeCommand(program, 'feedwright')
}

function describeCommand(command: Command, path: string): Term[] {
  const places = command.registeredArguments.map((argument, i) => ({ argument, place: `argument ${i + 1}` }))
  const needs = [
    ...places.filter(({ argument }) => argument.required).map(({ place }) => place),
    ...command.options.filter(({ mandatory }) => mandatory).map(({ long }) => long ?? ''),
  ]
  const choices = (subject: string, list?: string[]): Term[] => (list ? [atLeast(`${subject} words`, list)] : [])
  return [
    atMost(`${path}: needs`, needs),
    ...places.flatMap(({ argument, place }) => [
      atLeast(`${path}: ${place}`, argument.variadic ? ['one', 'many'] : ['one']),
      ...choices(`${path}: ${place}`, argument.argChoices),
    ]),
    ...command.options.flatMap(({ long, short, envVar, required, optional, variadic, argChoices }) => {
      const forms = [
        short,
        envVar && `$${envVar}`,
        !required && 'alone',
        (required || optional) && 'value',
        variadic && 'many',
      ]
      return [
        atLeast(
          `${path}: ${long}`,
          forms.filter((form) => typeof form === 'string'),
        ),
        ...choices(`${path}: ${long}`, argChoices),
      ]
    }),
    ...command.commands.flatMap((child) =>
      [child.name(), ...child.aliases()].flatMap((name) => describeCommand(child, `${path} ${name}`)),
    ),
  ]
}
