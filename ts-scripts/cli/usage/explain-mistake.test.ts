import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { generatePrivateKey } from 'viem/accounts'
import { describe, expect, test } from 'vitest'
import { cli, scratchFolder } from '../../testing/cli.js'
import { createProgram, fullName, loadAllCommands, treeOf } from '../program.js'
import { explainMistake } from './explain-mistake.js'
import { scanArguments } from './scan-arguments.js'

const program = await loadAllCommands(createProgram())
const commands = treeOf(program).slice(1)
const wordsOf = (command) => fullName(command).split(' ').slice(1)

async function errorOf(line) {
  const args = line.split(' ')
  const { mistake } = scanArguments(program, args)
  return mistake && explainMistake(program, args, mistake)
}

/** The word with a letter dropped, a letter doubled, two letters swapped, and in capitals. */
const typosOf = (word) => [
  word.slice(0, -2) + word.slice(-1),
  word + word.at(-1),
  word.slice(0, -3) + word.at(-2) + word.at(-3) + word.at(-1),
  word.toUpperCase(),
]
const suggestionsIn = (error) => /\(Did you mean (?:one of )?(.*)\?\)/.exec(error)?.[1].split(', ')

test('every mistyped command is suggested, also before --json and in a request for help', async () => {
  for (const command of commands) {
    const siblings = command.parent.commands.map((one) => one.name())
    for (const typo of typosOf(command.name()).filter((word) => !siblings.includes(word))) {
      const line = [...wordsOf(command).slice(0, -1), typo].join(' ')
      for (const form of [line, `${line} --json`, `${line} --help`, `help ${line}`]) {
        expect(suggestionsIn(await errorOf(form)), form).toContain(command.name())
      }
    }
  }
})

test('every subcommand typed without its parent is suggested', async () => {
  for (const command of commands.filter(({ parent }) => parent !== program)) {
    if (program.commands.some((one) => one.name() === command.name())) continue
    expect(suggestionsIn(await errorOf(command.name()))).toContain(wordsOf(command).join(' '))
  }
})

test('every mistyped flag is suggested, even where a required one is missing', async () => {
  for (const command of commands) {
    for (const { long } of command.options.filter(({ hidden }) => !hidden)) {
      for (const typo of [`${long}${long.at(-1)}=1`, long.slice(1), long.toUpperCase()]) {
        const line = `${wordsOf(command).join(' ')} ${typo}`
        expect(suggestionsIn(await errorOf(line)), line).toEqual([long])
      }
    }
  }
})

test.each([
  ['monitor --config m.toml chek', ['check']],
  ['monitor --json chek', ['check']],
  ['monitor --chain base mut', ['mute']],
  ['monitor --config m.toml -- chek', ['check']],
  ['monitor --config m.toml --check', ['check']],
  ['monitor --confg m.toml', ['--config']],
  ['monitor --confg m.toml check', ['--config']],
  ['monitor hlep', ['--help']],
  ['monitor config m.toml', ['--config']],
  ['version', ['--version']],
  ['-v', ['-V']],
  ['node --jobs jobs stat', ['status']],
  ['--network sepolia prise ETH/USD', ['price']],
  ['--verison', ['--version']],
  ['deploy --network sepolia fundm', ['fundme']],
  ['deploy fundme --minimum 5', ['--minimum-usd']],
  ['price ETH/USD --rpc http://127.0.0.1:1', ['--rpc-url']],
  ['withdraw', ['fundme withdraw', 'feed withdraw']],
  ['withdrw', ['fundme withdraw', 'feed withdraw']],
  ['fund', ['fundme fund', 'campaign fund', 'feed fund', 'fundme']],
  ['status node', ['node status']],
  ['feed list', ['feedwright feeds list']],
  ['feeds status', ['feedwright feed status']],
  ['fundme deploy', ['feedwright deploy fundme']],
  ['node runs', ['feedwright job runs']],
  ['dev once', ['--once']],
  ['node --log-level debgu', ['debug']],
  ['monitor --log-level=WARN', ['warn']],
  ['foo', undefined],
  ['price ETH/USD --banana', undefined],
])('%s suggests %j', async (line, expected) => {
  const error = await errorOf(line)

  expect(error).toBeDefined()
  expect(suggestionsIn(error)).toEqual(expected)
})

test.each([
  [
    'monitor banana',
    "unknown command 'banana' for 'monitor'\nThe subcommands are check, test, status, mute, unmute.\nTo start the monitor, give no subcommand.",
  ],
  ['job banana', "unknown command 'banana' for 'job'\nThe subcommands are check, run, runs."],
  ['node status banana', "unexpected argument 'banana' for 'node status'\nUsage: feedwright node status [options]"],
  ['--json price ETH/USD', "option '--json' must come after 'price'"],
  ['deploy --network sepolia mock', "option '--network' must come after 'deploy mock'"],
  [
    'node --json banana',
    "unknown command 'banana' for 'node'\nThe subcommands are status.\nTo start the node, give no subcommand.",
  ],
  ['monitor --for 2h', "option '--for' must come after a subcommand of 'monitor': mute"],
  ['monitor --for 2h status', 'unknown option \'--for\'\nRun "feedwright monitor status --help" for its options.'],
  ['price ETH/USD --json=true', "option '--json' takes no value"],
  ['node --jobs jobs --data-dir --json', "option '--data-dir <folder>' argument missing"],
  ['dev --password=hunter2', 'unknown option \'--password\'\nRun "feedwright dev --help" for its options.'],
  ['job a\n\u001b[2J', "unknown command 'a\\u000a\\u001b[2J' for 'job'\nThe subcommands are check, run, runs."],
])('%j is explained', async (line, message) => {
  expect(await errorOf(line)).toBe(message)
})

test('an extra argument that may be a seed phrase is not repeated', async () => {
  const args = ['deploy', 'mock', `${'test '.repeat(11)}junk`]

  expect(await explainMistake(program, args, scanArguments(program, args).mistake)).toMatch(
    /^unexpected argument \(not shown, as it may be a secret\) for 'deploy mock'/,
  )
})

test.each([
  'monitor --config check',
  'monitor --config m.toml --data-dir=state status --json',
  'node --json status --jobs jobs',
  'deploy mock -yf 0x1 -rhttp://127.0.0.1:1 --price -5 --description --',
  'ens set-text a.eth key -5',
  'ens set-text a.eth help -- --text',
  'price ETH / USD',
  'monitor --version',
])('%s is left to commander', async (line) => {
  expect(await errorOf(line)).toBeUndefined()
})

test.each([
  ['help monitor check', 'monitor check'],
  ['monitor help', 'monitor'],
  ['deploy help fundme', 'deploy fundme'],
  ['help price ETH/USD', 'price'],
  ['price --banana -h', 'price'],
  ['node --jobs jobs --data-dir --help', 'node'],
])('%s shows the help of %s', (line, path) => {
  const { command, ...scan } = scanArguments(program, line.split(' '))

  expect(scan).toEqual({ wantsHelp: true, mistake: undefined })
  expect(fullName(command)).toBe(`feedwright ${path}`)
})

describe('the built command', () => {
  test.each([
    ['monitor --config monitor.toml chek --json', '(Did you mean check?)'],
    ['node --jobs jobs stauts', '(Did you mean status?)'],
    ['help monitr', '(Did you mean monitor?)'],
    ['--rpc-url http://127.0.0.1:1 check', '(Did you mean one of job check, monitor check?)'],
    ['monitor mute critcal', 'Did you mean "CRITICAL"?'],
  ])('%s exits with 2, prints no result and starts nothing', async (line, suggestion) => {
    const folder = scratchFolder()
    mkdirSync(join(folder, 'jobs'))
    writeFileSync(join(folder, 'monitor.toml'), '[[channel]]\nkind = "console"\n')

    expect(await cli(line.split(' '), {}, folder)).toEqual({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(suggestion),
    })
    expect(existsSync(join(folder, '.feedwright'))).toBe(false)
  })

  test('does not repeat a key that is typed as a subcommand', async () => {
    const key = generatePrivateKey()
    const { stderr } = await cli(['node', key])

    expect(stderr).toContain('unknown command')
    expect(stderr).not.toContain(key.slice(2, 20))
  })
})
