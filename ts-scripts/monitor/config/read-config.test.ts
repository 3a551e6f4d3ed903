import { readdirSync, readFileSync } from 'node:fs'
import { expect, test, vi } from 'vitest'
import { configFile } from '../../testing/monitor.js'
import { configWarnings, readMonitorConfig } from './read-config.js'

const node = (more = '', name = 'a') =>
  `[[source]]\nkind = "evm-node"\nname = "${name}"\nurl = "http://127.0.0.1:1"\n${more}\n`
const hook = (more = '') => `[[channel]]\nkind = "webhook"\nurl = "http://127.0.0.1:1"\n${more}\n`
const read = (text) => readMonitorConfig(configFile(text))

test.each([
  ['', ':1: it has no [[source]] and no [[channel]].'],
  ['[source]\nkind = "system"', ':1: source: write each as [[source]], with double brackets.'],
  ['source = [1]', ':1: source.kind: it is missing.'],
  ['[[sources]]', ':1: sources: there is no such setting.'],
  ['[[source]]\nkind = "evm_node"', ':2: source.kind: there is no such kind. Did you mean "evm-node"?'],
  ['[[source]]\nkind = "constructor"', ':2: source.kind: there is no such kind.'],
  ['\n[[channel]]\nname = "x"', ':2: channel.kind: it is missing. The kinds are console,'],
  ['[[source]]\nkind = "system"\nname = "a"', ':1: source.url: it is missing.'],
  [node().replace('http://', ''), ':4: source.url: it must be a URL with http:// or https://.'],
  [node() + node(), ':8: source.name: another source has that name.'],
  [node('', 'feedwright-monitor'), ":3: source.name: that name is the monitor's own."],
  [node('period = 10'), ':5: source.period: write it as text with its unit, such as "10s".'],
  [node('period = "10"'), ':5: source.period: the duration "10" has no unit.'],
  [node('period = "0"'), ':5: source.period: it must be at least 100ms.'],
  [node('rules.dwon = false'), ':5: source.rules.dwon: there is no such setting.'],
  [
    node('[source.rules.down]\nwarning = "1s"\ncritcal = "2s"'),
    ':7: source.rules.down.critcal: there is no such setting.',
  ],
  [node('rules.down.warning = "soon"'), ':5: source.rules.down.warning: "soon" is not a duration.'],
  [
    node('rules.down = { warning = "9s", critical = "1s" }'),
    ':5: source.rules.down: warning must not be above critical.',
  ],
  [node('rules.down.critical_repeat = "0"'), ':5: source.rules.down.critical_repeat: it must be at least 1s.'],
  [node('rules.height_behind.warning = -1'), ':5: source.rules.height_behind.warning: Too small'],
  [`${node()}[rules.evm-node]\ncpu = false`, ':7: rules.evm-node.cpu: there is no such setting.'],
  [hook('severities = ["LOUD"]'), ':4: channel.severities: expected one of'],
  [hook('chains = []'), ':4: channel.chains: it is empty'],
  [hook() + hook('name = "webhook"'), ':8: channel.name: another channel has that name.'],
  ['[[source]]\nkind = "github"\nname = "g"\nrepo = "a/../b"', ':4: source.repo: write it as OWNER/NAME.'],
  [
    '[[source]]\nkind = "dockerhub"\nname = "d"\nrepo = "node"\nusername = "u"',
    ':1: source: give both username and token',
  ],
])('a mistake is reported with its line: %#', async (text, expected) => {
  await expect(read(text)).rejects.toThrow(expected)
})

test("precedence: a source's own settings, then its kind's, then the file's", async () => {
  const shared = '[rules.evm-node]\ndown = { warning = "5s", critical = "9s" }\nheight_behind = false\n'
  const own = 'rules.down = { critical = "1m", critical_repeat = false }\nrules.height_behind = true'
  const { sources } = await read(`critical_repeat = "1h"\n${node()}${node(own, 'b')}${shared}`)
  expect(sources.map(({ rules }) => [rules.down, rules.height_behind.enabled])).toEqual([
    [{ warning: 5, critical: 9, critical_repeat: 3600 }, false],
    [{ warning: 5, critical: 60, critical_repeat: false }, true],
  ])
})

test('channels are named by their kind, the default is the console, and unrouted chains get a warning', async () => {
  expect((await read(hook() + hook())).channels.map(({ name }) => name)).toEqual(['webhook', 'webhook-2'])
  expect((await read(node())).channels).toMatchObject([{ kind: 'console' }])
  expect(configWarnings(await read(node('chain = "ethereum"') + hook('chains = ["etherum"]')))).toEqual([
    'no channel takes the alerts of the chain "ethereum".',
    'no source is on the chain "etherum" of the channel webhook. Did you mean "ethereum"?',
  ])
})

test.each([
  ['ｌocal', /full-width character \(U\+FF4C\)/],
  ['local.', /ends with "\."/],
])('the look-alike chain name %s gets a warning', async (name, expectedText) => {
  expect(configWarnings(await read(node(`chain = "${name}"`)))).toEqual([expect.stringMatching(expectedText)])
})

const examples = new URL('../../../examples/monitor/', import.meta.url)

test.each(readdirSync(examples))('the example %s is valid', async (name) => {
  const text = readFileSync(new URL(name, examples), 'utf8')
  for (const [, variable] of text.matchAll(/\$\{(\w+)\}/g)) {
    const samples = { URL: 'https://example.com/a', BOT_TOKEN: `123456:${'a'.repeat(35)}` }
    vi.stubEnv(variable, Object.entries(samples).find(([end]) => variable.endsWith(end))?.[1] ?? 'a'.repeat(32))
  }
  expect(configWarnings(await read(text).finally(vi.unstubAllEnvs))).toEqual([])
})
