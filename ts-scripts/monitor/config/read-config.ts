import { z } from 'zod'
import { readConfigFile, urlSetting } from '../../common/config-file.js'
import { formatDuration } from '../../common/duration.js'
import { oddCharacterIn } from '../../common/odd-characters.js'
import { didYouMean } from '../../common/suggest.js'
import { channelKinds } from '../channels/kinds.js'
import { OWN_KIND, OWN_NAME, ownRules } from '../own-source.js'
import { DEFAULT_CRITICAL_REPEAT } from '../rules/evaluate.js'
import { type RulesSettings, repeatSetting, rulesSchema } from '../rules/settings.js'
import { sourceKinds } from '../sources/kinds.js'
import { type ChannelConfig, channelSchema } from './channel-config.js'
import { periodSetting, rulesOf, type SourceConfig, sourceSchema } from './source-config.js'

export type MonitorConfig = {
  sources: SourceConfig[]
  channels: ChannelConfig[]
  heartbeat?: { url: string; period: number }
  /** The settings of the rules by which the monitor watches itself. */
  ownRules: RulesSettings
}

/** Reads a config, and loads the kinds that it names. Its error lists every mistake with its line. */
export function readMonitorConfig(path: string): Promise<MonitorConfig> {
  return readConfigFile(path, monitorConfigSchema)
}

/** Settings that are valid but probably mistakes, because some alerts would reach nobody. */
export function configWarnings({ sources, channels }: MonitorConfig): string[] {
  const chains = [...new Set(sources.map(({ chain }) => chain))]
  const unrouted = chains.filter((chain) => channels.every((channel) => channel.chains?.includes(chain) === false))
  return [
    ...(sources.length === 0 ? ['there is no source to watch.'] : []),
    ...chains.flatMap(chainNameWarnings),
    ...unrouted.map((chain) => `no channel takes the alerts of the chain "${chain}".`),
    ...channels.flatMap(({ name, chains: named = [] }) =>
      named
        .filter((chain) => !chains.includes(chain))
        .map((chain) => `no source is on the chain "${chain}" of the channel ${name}.${didYouMean(chain, chains)}`),
    ),
  ]
}

/** A chain's name is free text, so a mute or a channel would not match one with a look-alike or stray character. */
function chainNameWarnings(chain: string): string[] {
  const odd = oddCharacterIn(chain)
  if (odd) return [`the name of the chain "${chain}" holds ${odd}.`]
  return /[.,;]$/.test(chain) ? [`the name of the chain "${chain}" ends with "${chain.at(-1)}".`] : []
}

const heartbeatSetting = z.strictObject({
  url: urlSetting.describe('The monitor sends it a GET for as long as it can store its state.'),
  period: periodSetting.prefault('1m').describe('The time between two heartbeats, at least 100ms.'),
})

const kindsIn = z.array(z.object({ kind: z.string() }).catch({ kind: '' })).catch([])
const outline = z.object({ source: kindsIn, channel: kindsIn, rules: z.record(z.string(), z.unknown()).catch({}) })

export async function monitorConfigSchema(data: unknown): Promise<z.ZodType<MonitorConfig>> {
  const named = outline.parse(data)
  const sourceNames = named.source.map(({ kind }) => kind)
  const channelNames = named.channel.map(({ kind }) => kind)
  const sources = await load(sourceKinds, [...sourceNames, ...Object.keys(named.rules)])
  const channels = await load(channelKinds, ['console', ...channelNames])

  const sourceSchemas = new Map([...sources].map(([name, { kind }]) => [name, sourceSchema(name, kind)]))
  const channelAt = (kind: string, place: number): z.ZodType<ChannelConfig> => {
    const definition = channels.get(kind)
    const before = channelNames.slice(0, place).filter((other) => other === kind).length
    if (!definition) return unknownKind(kind, channelKinds)
    return channelSchema(kind, definition, before === 0 ? kind : `${kind}-${before + 1}`)
  }
  const sharedRules = [...sources].map(([name, { kind }]) => [name, rulesSchema(rulesOf(kind))] as const)
  const rulesByKind: Record<string, z.ZodType<RulesSettings>> = Object.fromEntries(sharedRules)

  return z
    .strictObject({
      source: tables(
        'source',
        sourceNames.map((kind) => sourceSchemas.get(kind) ?? unknownKind(kind, sourceKinds)),
      ).meta({
        description: 'What to watch. Write each as `[[source]]`.',
        typeName: 'list of tables',
      }),
      channel: tables('channel', channelNames.map(channelAt)).meta({
        description: 'Where alerts go. Write each as `[[channel]]`.',
        typeName: 'list of tables',
        defaultText: 'the console',
      }),
      rules: z
        .strictObject({ ...rulesByKind, [OWN_KIND]: rulesSchema(ownRules) })
        .partial()
        .default({})
        .meta({
          description:
            "Rule settings for every source of one kind, such as `[rules.system]`. `[rules.monitor]` sets the monitor's own rules.",
          typeName: 'table',
        }),
      critical_repeat: repeatSetting.optional().meta({
        description: 'The time between repeats of a critical alert. `false` turns repeats off.',
        typeName: 'duration or `false`',
        defaultText: `\`"${formatDuration(DEFAULT_CRITICAL_REPEAT)}"\``,
      }),
      heartbeat: heartbeatSetting.optional().describe('An outside service that alerts you when the monitor dies.'),
    })
    .refine(({ source, channel }) => source.length + channel.length > 0, 'it has no [[source]] and no [[channel]]')
    .transform(({ source, channel, rules, critical_repeat, heartbeat }) => {
      const shared: Record<string, RulesSettings | undefined> = rules
      const merge = (names: object, kind: string, own: RulesSettings = {}): RulesSettings =>
        Object.fromEntries(
          Object.keys(names).map((name) => [name, { critical_repeat, ...shared[kind]?.[name], ...own[name] }]),
        )
      return {
        sources: source.map((one) => ({ ...one, rules: merge(rulesOf(one.definition), one.kind, one.rules) })),
        channels: channel.length > 0 ? channel : [channelAt('console', 0).parse({ kind: 'console' })],
        heartbeat,
        ownRules: merge(ownRules, OWN_KIND),
      }
    })
}

async function load<T>(table: Record<string, () => Promise<T>>, names: string[]): Promise<Map<string, T>> {
  const wanted = Object.entries(table).filter(([name]) => names.includes(name))
  return new Map(await Promise.all(wanted.map(async ([name, loadKind]) => [name, await loadKind()] as const)))
}

function unknownKind(kind: string, table: object): z.ZodType<never> {
  const kinds = Object.keys(table)
  return z.unknown().transform((_, context) => {
    const message = `${kind ? 'there is no such kind' : 'it is missing'}.${didYouMean(kind, kinds)} The kinds are ${kinds.join(', ')}`
    context.addIssue({ code: 'custom', path: ['kind'], message })
    return z.NEVER
  })
}

/** A list of tables, each with the schema of its kind. State is stored by name, so names must be unique. */
function tables<T extends { name: string }>(key: string, schemas: z.ZodType<T>[]): z.ZodType<T[]> {
  const list: z.ZodType<T[]> = z.tuple(schemas as [z.ZodType<T>], `write each as [[${key}]], with double brackets`)
  return list
    .superRefine((items, context) => {
      const seen = new Set([OWN_NAME])
      for (const [i, { name }] of items.entries()) {
        const message = name === OWN_NAME ? "that name is the monitor's own" : `another ${key} has that name`
        if (seen.has(name)) context.addIssue({ code: 'custom', path: [i, 'name'], message })
        seen.add(name)
      }
    })
    .default([])
}
