import { zeroAddress } from 'viem'
import { z } from 'zod'
import { batchRead, read } from '../../chain/batch-read.js'
import { aggregatorV3Abi } from '../../chain/generated/abis.js'
import { rangeSizer } from '../../chain/logs/fetch-logs.js'
import { durationSetting, parsedSetting } from '../../common/config-file.js'
import { normalizeName } from '../../ens/names.js'
import { composedMaxAge } from '../../feeds/feed-trace.js'
import { readTracedPrices, type SequencerSettings, sequencerSettingsOrWarn } from '../../feeds/read-prices.js'
import { validateSequencer } from '../../feeds/validate.js'
import { openDirectory } from './contracts/directory.js'
import { followFeeds, type StoredFeed } from './contracts/feed-changes.js'
import { checkFeed } from './contracts/feed-checks.js'
import { type FeedRule, feedRules } from './contracts/feed-rules.js'
import { reportFunds } from './contracts/funds.js'
import { openLogTracker, type TrackerMemory } from './contracts/log-tracker.js'
import { addressSetting, type ChainView, feedSetting, nodeSchema, openNodes } from './contracts/nodes.js'
import { validationReading } from './contracts/validator.js'
import { fault } from './faults.js'
import { defineSource, type Poll } from './source.js'

const MAX_FEEDS = 200
/** Age and the sequencer have rules of their own, and would hide a price's other faults. */
const ROUND_ONLY = { maxAge: Number.MAX_SAFE_INTEGER, sequencerFeed: zeroAddress }

const seconds = durationSetting.transform((milliseconds) => Math.floor(milliseconds / 1000))
const age = seconds.refine((value) => value >= 1 && value <= 2 ** 32, 'it must be from 1s to 100 years').optional()

const watchedSetting = z.preprocess(
  (value) => (typeof value === 'string' ? { feed: value } : value),
  z.strictObject({
    feed: feedSetting.describe("The feed's address, ENS name or pair."),
    max_age: age.meta({
      description: 'The age at which your consumers refuse its price.',
      defaultText: "the heartbeat plus a margin, a ComposedFeed's limit for each leg, or else 1h",
    }),
    heartbeat: age.meta({
      description: 'The longest time between two of its answers.',
      defaultText: "the directory's",
    }),
    reference: feedSetting.optional().describe('Another feed of the same pair, to compare it with.'),
    reference_max_age: age.meta({
      description: 'The age at which the reference is unusable.',
      defaultText: 'as for `max_age`',
    }),
  }),
)

const schema = {
  ...nodeSchema,
  feeds: z
    .array(watchedSetting)
    .min(1, 'it is empty')
    .max(MAX_FEEDS)
    .describe('The feeds to watch. A string is short for a table with only `feed`.'),
  directory: z.string().trim().min(1, 'it is empty').optional().meta({
    description: "A file or URL in the format of Chainlink's feed directory.",
    defaultText: "Chainlink's, for the chain",
  }),
  ens_root: parsedSetting(normalizeName).optional().meta({
    description: 'The ENS name under which pairs are looked up.',
    defaultText: '`"data.eth"`',
  }),
  ens_registry: addressSetting.optional().meta({
    description: 'The ENS registry.',
    defaultText: "ENS's own",
  }),
  sequencer_feed: addressSetting.optional().meta({
    description: "An L2's sequencer uptime feed. The zero address turns that check off.",
    defaultText: "the network's",
  }),
  grace_period: seconds.optional().meta({
    description: 'How long consumers refuse prices after the sequencer is back.',
    defaultText: '`"1h"`',
  }),
}

export type FeedSettings = z.output<z.ZodObject<typeof schema>>

type FeedPoll = Poll<FeedRule, TrackerMemory<StoredFeed>>

export const kind = defineSource<TrackerMemory<StoredFeed>>()({
  description: 'Price feeds, as their consumers see them.',
  schema,
  period: '30s',
  timeout: '1m',
  rules: feedRules,
  identity: ({ chain_id, ens_root, ens_registry }) => [chain_id, ens_root, ens_registry].join(),
  check({ feeds }) {
    const twice = feeds.find(({ feed }, i) => feeds.findIndex((other) => other.feed === feed) !== i)
    return twice && `the feed ${twice.feed} is listed twice`
  },
  create(settings, { log }) {
    const { feeds, directory, confirmations } = settings
    const names = feeds.map(({ feed }) => feed)
    const lookup = { directory, ensRoot: settings.ens_root, ensRegistry: settings.ens_registry }
    const sequencer = { sequencerFeed: settings.sequencer_feed, gracePeriod: settings.grace_period }
    const onNode = openNodes(settings)
    const listFeeds = openDirectory(directory, log, false)
    const onWarning = (message: string): void => log.warn(message)
    const sizer = rangeSizer()
    let uptimeFeed: SequencerSettings | undefined

    async function checkPrices(poll: FeedPoll, view: ChainView, states: Record<string, StoredFeed>): Promise<void> {
      const { client, network } = view
      const references = feeds.flatMap(({ reference }) => reference ?? [])
      const asked = [...names.map((feed) => states[feed]?.address ?? feed), ...references]
      const entries = await listFeeds(poll, network)
      const { prices, traces, blockTimestamp } = await readTracedPrices(client, {
        ...lookup,
        ...ROUND_ONLY,
        feeds: asked,
      })
      // A node or a chain that has stopped must not keep a price fresh.
      const now = Math.max(blockTimestamp, Math.floor(poll.now / 1000))

      for (const [i, watched] of feeds.entries()) {
        const price = prices[i] as (typeof prices)[number]
        const reference = watched.reference ? prices[feeds.length + references.indexOf(watched.reference)] : undefined
        const trace = price.address && traces.get(price.address)
        const origin = poll.isOn('near_bounds') ? trace?.origin : undefined
        const composed = {
          legs: trace?.origin?.legs,
          referenceMaxAge: composedMaxAge(reference?.address && traces.get(reference.address)),
        }
        for (const [rule, reading] of checkFeed(watched, { price, reference, origin, entries, now, ...composed })) {
          poll.report(rule, { ...reading, subject: watched.feed })
        }
      }
      const compared = feeds.flatMap(({ feed, reference }) => (reference ? feed : []))
      poll.retain(['feed_not_found', 'retired', 'bad_price', 'stale', 'near_bounds'], names)
      poll.retain(['apart', 'reference_unusable'], compared)
    }

    return {
      poll: (poll) =>
        onNode(poll, async (view) => {
          const { client } = view
          const tracker = openLogTracker<FeedRule, StoredFeed>(poll)
          try {
            await followFeeds(poll, tracker, names, { ...lookup, onWarning }, { client, confirmations, sizer })
          } finally {
            // A provider that refuses logs can still show a stale price.
            await checkPrices(poll, view, tracker.states)
            for (const { feed, failedValidation } of Object.values(tracker.states)) {
              poll.report('validation_failed', validationReading(feed, feed, failedValidation))
            }
            poll.retain(['validation_failed'], names)
            const payers = Object.values(tracker.states).map(({ feed, source }) => ({
              subject: feed,
              label: feed,
              aggregator: source.address,
            }))
            await reportFunds(poll, client, payers)
            uptimeFeed ??= await sequencerSettingsOrWarn(client, { ...sequencer, onWarning })
            await checkSequencer(poll, view, uptimeFeed)
          }
        }),
    }
  },
})

async function checkSequencer(
  poll: FeedPoll,
  { client, head }: ChainView,
  { sequencerFeed, gracePeriod }: SequencerSettings,
): Promise<void> {
  if (sequencerFeed === zeroAddress) return poll.retain(['sequencer_down', 'sequencer_grace'], [])

  const [round] = await batchRead(client, [read(sequencerFeed, aggregatorV3Abi, 'latestRoundData')])
  if (round.error) throw fault('bad_reply', `the sequencer's uptime feed gives no status: ${round.error.message}`)
  const { status, reason: detail } =
    validateSequencer(sequencerFeed, round.value, BigInt(head.timestamp), gracePeriod) ?? {}
  const isDown = status !== undefined && status !== 'sequencer-grace-period'
  poll.report('sequencer_down', { value: isDown, detail })
  if (!isDown) poll.report('sequencer_grace', { value: status !== undefined, detail })
}
