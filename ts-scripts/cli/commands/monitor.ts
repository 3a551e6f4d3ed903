import type { Command } from 'commander'
import { ago, formatTime } from '../../common/duration.js'
import { invalidInput, messageOf } from '../../common/errors.js'
import { redact } from '../../common/secrets.js'
import { didYouMean } from '../../common/suggest.js'
import { countOf } from '../../common/text.js'
import { GENERAL, type Severity, severities, worstFirst } from '../../monitor/alert.js'
import type { MonitorConfig } from '../../monitor/config/read-config.js'
import type { MonitorStatus, Mute } from '../../monitor/controls.js'
import { muteAlerts, readMonitorStatus, runMonitor, unmuteAlerts } from '../../services/monitor.js'
import { collectGarbageEarly } from '../heap.js'
import {
  dashboardSettings,
  type ServiceOptions,
  storeOf,
  withServiceOptions,
  withStoreOptions,
} from '../options/service-options.js'
import { note, type OutputOptions, print, printResult, printTable, toJson, warn } from '../output/output.js'
import { serviceSignal } from '../service-process.js'

type Options = ServiceOptions &
  OutputOptions & { config?: string; chain?: string[]; channel?: string[]; severity?: Severity; for?: string }

const SEVERITY_HELP = `one of ${severities.join(', ')}`
const CONFIG = ['--config <file>', 'the TOML file of sources, channels and rules (required)'] as const
const CHAIN = ['--chain <name>', 'only this chain; may be repeated (default: all)', collect] as const

export const examples = [
  'monitor --config monitor.toml --listen 3546',
  'monitor check monitor.toml',
  'monitor test --config monitor.toml --channel on-call',
  'monitor status --data-dir /var/lib/feedwright',
  'monitor mute info warning --chain sepolia --for 2h',
  'monitor unmute --chain sepolia',
]

export function define(command: Command): void {
  // Commander gives the parent any option that both define, even after the subcommand.
  const optionsOf = (subcommand: Command): Options => subcommand.optsWithGlobals()
  const add = (name: string, summary: string): Command =>
    command.command(name).description(summary).option('--json', 'print JSON')

  withServiceOptions(command)
    .option(...CONFIG)
    .action(run)

  add('check', 'check a config, without contacting any source or channel')
    .argument('[file]', 'the TOML file of sources, channels and rules')
    .option('--config <file>', 'another way to give the file')
    .action((file: string | undefined, _: unknown, subcommand: Command) =>
      check({ ...optionsOf(subcommand), ...(file && { config: file }) }),
    )

  add('test', 'send a test alert to each channel')
    .option(...CONFIG)
    .option('--channel <name>', 'only this channel; may be repeated', collect)
    .option('--severity <severity>', `${SEVERITY_HELP} (default: the lowest that the channel accepts)`, parseSeverity)
    .action((_: unknown, subcommand: Command) => test(optionsOf(subcommand)))

  withStoreOptions(add('status', 'show the health of each source and channel, the open alerts and the mutes')).action(
    async (_: unknown, subcommand: Command) => {
      const status = await readMonitorStatus(storeOf(optionsOf(subcommand)))
      printResult(optionsOf(subcommand), status, () => printStatus(status))
      if (!status.isRunning || status.parts.some(({ isHealthy }) => !isHealthy)) process.exitCode = 1
    },
  )

  withStoreOptions(add('mute', 'stop sending alerts to all channels'))
    .argument('[severity...]', `${SEVERITY_HELP} (default: all)`)
    .option(...CHAIN)
    .option('--for <duration>', 'unmute after this long, such as 2h (default: never)')
    .action(async (words: string[], _: unknown, subcommand: Command) => {
      const options = optionsOf(subcommand)
      const scope = { ...storeOf(options), chains: options.chain, severities: words.map(parseSeverity) }
      // Muting a misspelt chain would leave the real one unmuted.
      const unknown = await describeUnknownChain(options)
      if (unknown) throw invalidInput(unknown)
      const mutes = await muteAlerts({ ...scope, duration: options.for })
      printResult(options, mutes, () => printMutes(mutes))
    })

  withStoreOptions(add('unmute', 'send muted alerts again'))
    .argument('[severity...]', `${SEVERITY_HELP} (default: all)`)
    .option(...CHAIN)
    .action(async (words: string[], _: unknown, subcommand: Command) => {
      const options = optionsOf(subcommand)
      const mutes = await unmuteAlerts({
        ...storeOf(options),
        chains: options.chain,
        severities: words.map(parseSeverity),
      })
      printResult(options, mutes, () => printMutes(mutes))
      // Only a warning, since a mute can remain after its chain has left the config.
      const unknown = await describeUnknownChain(options)
      if (unknown) warn(unknown)
      if (options.chain && mutes.some(({ chain }) => !chain))
        warn('a mute of every chain remains. Leave out --chain to remove it.')
    })
}

function run(options: Options): Promise<void> {
  collectGarbageEarly()
  return runMonitor({
    ...options,
    ...storeOf(options),
    ...dashboardSettings(),
    config: configPath(options),
    signal: serviceSignal(),
  })
}

function collect(text: string, earlier: string[] = []): string[] {
  return [...earlier, text.trim()]
}

function parseSeverity(text: string): Severity {
  const severity = severities.find((one) => one === text.trim().toUpperCase())
  if (!severity)
    throw invalidInput(
      `"${text}" is not a severity.${didYouMean(text.trim().toUpperCase(), severities)} The severities are ${severities.join(', ')}.`,
    )
  return severity
}

function configPath({ config }: Options): string {
  if (config === undefined) throw invalidInput('pass --config, the TOML file of sources and channels.')
  return config
}

async function readConfig(options: Options): Promise<MonitorConfig & { warnings: string[] }> {
  const { readMonitorConfig, configWarnings } = await import('../../monitor/config/read-config.js')
  const config = await readMonitorConfig(configPath(options))
  return { ...config, warnings: configWarnings(config) }
}

async function check(options: Options): Promise<void> {
  const file = configPath(options)
  try {
    const { sources, channels, warnings } = await readConfig(options)
    printResult(options, { file, ok: true, errors: [], warnings }, () => {
      for (const warning of warnings) warn(warning)
      print(`The config is valid: ${countOf(sources.length, 'source')} and ${countOf(channels.length, 'channel')}.`)
    })
  } catch (error) {
    if (!options.json) throw error
    print(toJson({ file, ok: false, errors: redact(messageOf(error)).split('\n'), warnings: [] }))
    process.exitCode = 1
  }
}

async function test(options: Options): Promise<void> {
  const { channels } = await readConfig(options)
  const { sendTestAlerts } = await import('../../monitor/delivery/test-alert.js')
  // A console channel would write into the JSON.
  const writesToStdout = ({ kind }: { kind: string }): boolean => kind === 'console' && options.json === true
  const toStderr = { send: async ({ message }: { message: string }) => note(message) }
  const targets = channels.map((one) => (writesToStdout(one) ? { ...one, channel: toStderr } : one))
  const results = await sendTestAlerts(targets, options.channel, options.severity)
  printResult(options, results, () =>
    printTable(results.map(({ channel, severity, error }) => [channel, severity, error ? `failed: ${error}` : 'sent'])),
  )
  if (results.some(({ ok }) => !ok)) process.exitCode = 1
}

async function describeUnknownChain(options: Options): Promise<string | undefined> {
  if (!options.chain) return undefined
  const { parts } = await readMonitorStatus(storeOf(options))
  const known = [...new Set([GENERAL, ...parts.flatMap(({ chain }) => chain ?? [])])]
  const unknown = options.chain.find((chain) => !known.includes(chain.toLowerCase()))
  if (unknown === undefined) return undefined
  return `no source is on the chain "${unknown}".${didYouMean(unknown, known)} The chains are ${known.join(', ')}.`
}

function printStatus({ isRunning, parts, open, mutes }: MonitorStatus): void {
  print(isRunning ? 'The monitor is running.' : 'The monitor is NOT running.')
  print()
  printTable([
    ['PART', 'NAME', 'KIND', 'CHAIN', 'ACTIVE', 'HEALTH'],
    ...parts.map(({ type, name, kind = '', chain = '', activeAt, problem = 'ok', waiting }) => {
      return [
        type,
        name,
        kind,
        chain,
        activeAt === undefined ? '' : ago(activeAt),
        waiting ? `${problem} (${waiting} waiting)` : problem,
      ]
    }),
  ])
  print()
  if (open.length === 0) print('No alert is open.')
  else
    printTable([
      ['OPEN', 'RULE', 'REPORTED', 'MESSAGE'],
      ...worstFirst(open).map(({ severity, rule, at, message }) => [severity, rule, ago(at), message]),
    ])
  print()
  printMutes(mutes)
}

function printMutes(mutes: Mute[]): void {
  const rows = mutes.map(({ chain = 'every chain', severities: muted, until }) => {
    return [chain, muted.join(' '), until === undefined ? 'unmuted' : formatTime(Math.floor(until / 1000))]
  })
  if (rows.length === 0) print('Nothing is muted.')
  else printTable([['MUTED', 'SEVERITIES', 'UNTIL'], ...rows])
}
