import { expect, test } from 'vitest'
import { cli } from '../testing/cli.js'
import { loadedBy } from '../testing/loaded.js'
import { root } from '../toolchain/shell.mjs'
import { createProgram, examplesOf, fullName, loadAllCommands, treeOf } from './program.js'
import { scanArguments } from './usage/scan-arguments.js'

const commands = treeOf(await loadAllCommands(createProgram()))

function helpOf(command) {
  let text = ''
  command.configureOutput({ writeOut: (part) => (text += part), getOutHelpWidth: () => 80 }).outputHelp()
  return text
}

/** The arguments that a shell would pass, with a value for each variable. */
function argumentsOf(example) {
  const expand = (word) =>
    word.replace(/\$\w+/, (name) => (name.endsWith('URL') ? 'http://127.0.0.1:1' : `0x${'1'.repeat(40)}`))
  return [...example.matchAll(/'([^']*)'|\S+/g)].slice(1).map(([word, quoted]) => quoted ?? expand(word))
}

/** Parses with the real definitions and value parsers, and returns the command that would run. */
async function commandRunBy(args) {
  const program = await loadAllCommands(createProgram())
  let name: string | undefined
  program.hook('preAction', (_, command) => {
    name = fullName(command)
    throw new Error('parsed')
  })
  expect(scanArguments(program, args).mistake?.typed).toBeUndefined()
  await expect(program.parseAsync(args, { from: 'user' })).rejects.toThrow('parsed')
  return name
}

test.each(commands.map((command) => [fullName(command), command]))(
  'the help of %s fits 80 columns, describes everything, and has examples that parse',
  async (name, command) => {
    const help = helpOf(command)
    const shown = help.split('\nExamples:\n')[1].match(/(?<=^ {2})feedwright .*/gm)

    expect(help.split('\n').filter(({ length }) => length > 80)).toEqual([])
    for (const item of [...command.registeredArguments, ...command.options.filter(({ hidden }) => !hidden)]) {
      expect(item.description, item.name()).toMatch(/^[^(]/)
    }
    expect(shown.length).toBeGreaterThan(0)
    const runsItself = command.parent && (command.commands.length === 0 || command.options.length > 0)
    if (runsItself) expect(examplesOf(command)).toEqual(shown)
    for (const example of shown) {
      const run = await commandRunBy(argumentsOf(example))
      expect(run, example).toMatch(new RegExp(runsItself ? `^${name}$` : `^${name} `))
    }
  },
)

test('--help groups the commands by task, with contracts first', async () => {
  const { status, stdout } = await cli(['--help'])

  expect(status).toBe(0)
  expect(stdout).toMatch(/\nDeploy and manage contracts:\n {2}deploy .*\nRead prices:\n {2}price .*\n {2}monitor /s)
  expect(stdout).not.toContain('\nCommands:')
})

test('--help loads no command and no package but commander', () => {
  const loaded = loadedBy(root, "process.argv = ['node', 'feedwright', '--help']; await import('./dist/cli/main.js')")

  expect(new Set(loaded.match(/(?<=node_modules\/)[^/]+/g))).toEqual(new Set(['commander']))
  expect(new Set(loaded.match(/(?<=\/\/ ts-scripts\/).*/g))).toEqual(
    new Set(['cli/main.ts', 'cli/program.ts', 'cli/commands.ts']),
  )
})
