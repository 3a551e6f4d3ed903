import { type Address, getAddress, parseEventLogs, toEventSelector, zeroAddress } from 'viem'
import { z } from 'zod'
import { rangeSizer } from '../../chain/logs/fetch-logs.js'
import type { DirectoryEntry } from '../../feeds/directory/entries.js'
import { resolveFeeds } from '../../feeds/resolve-feed.js'
import { describeRetired } from '../../feeds/retired.js'
import { openDirectory } from './contracts/directory.js'
import { type Found, findAggregators } from './contracts/find-aggregators.js'
import { reportFunds } from './contracts/funds.js'
import { type FollowOptions, type LogTracker, openLogTracker, type TrackerMemory } from './contracts/log-tracker.js'
import { addressSetting, type ChainView, feedSetting, nodeSchema, openNodes } from './contracts/nodes.js'
import {
  type Aggregator,
  applyRoundLog,
  endExpiredRounds,
  type IsWatched,
  roundEventsAbi,
  withOracles,
} from './contracts/oracle-rounds.js'
import { labelOf, type OracleRule, oracleRules, reportAggregator, retainAggregators } from './contracts/oracle-rules.js'
import { validationFailedTopic, validationsIn } from './contracts/validator.js'
import { defineSource, type Poll } from './source.js'

const topics = [[...roundEventsAbi.map((event) => toEventSelector(event)), validationFailedTopic]]

type OraclePoll = Poll<OracleRule, TrackerMemory<Aggregator>>
type OracleTracker = LogTracker<OracleRule, Aggregator>

export const kind = defineSource<TrackerMemory<Aggregator>>()({
  description: 'How oracles serve FluxAggregator, OCR and OCR2 contracts. It needs `oracles`, `contracts` or both.',
  schema: {
    ...nodeSchema,
    oracles: z.array(addressSetting).min(1, 'it is empty').optional().meta({
      description: "Your nodes' addresses. For OCR, give the transmitter or its forwarder.",
      defaultText: 'every oracle of `contracts`',
    }),
    contracts: z.array(feedSetting).min(1, 'it is empty').max(1_000).optional().meta({
      description: 'Proxies or aggregators, by address, ENS name or pair.',
      defaultText: 'each feed in the directory that `oracles` serve',
    }),
    directory: z.string().trim().min(1, 'it is empty').optional().meta({
      description: "A file or URL in the format of Chainlink's feed directory.",
      defaultText: "Chainlink's, for the chain",
    }),
  },
  period: '30s',
  timeout: '1m',
  rules: oracleRules,
  identity: ({ chain_id }) => String(chain_id),
  check: ({ oracles, contracts }) => (oracles || contracts ? undefined : 'it needs oracles, contracts or both'),
  create(settings, { log }) {
    const { oracles, contracts, directory, confirmations } = settings
    const isWatched: IsWatched = (oracle) => oracles?.includes(oracle) ?? true
    const onNode = openNodes(settings)
    const listFeeds = openDirectory(directory, log, true)
    const sizer = rangeSizer()
    /** The directory is searched once each time it is loaded, since that takes six reads a feed. */
    let searched: { entries: DirectoryEntry[]; served: Address[] } | undefined

    async function findListed(poll: OraclePoll, { client }: ChainView, feeds: string[], blockNumber: bigint) {
      const resolved = await resolveFeeds(client, { feeds, directory, blockNumber })
      const addresses = resolved.flatMap(({ value }) => value?.address ?? [])
      const found = await findAggregators(client, addresses, blockNumber)
      const each = found.values()
      for (const [i, { value, error }] of resolved.entries()) {
        const own = error ? undefined : each.next().value
        const retired = value && own?.address === zeroAddress && describeRetired(value.address, value.address)
        if (value) poll.report('retired', { subject: feeds[i], value: !!retired, detail: retired || undefined })
        if (retired) continue
        const detail = error?.message ?? `${own?.address} is neither a Flux nor an OCR aggregator`
        poll.report('contract_unreadable', { subject: feeds[i], value: !own?.fresh, detail })
      }
      return found
    }

    async function findServed(poll: OraclePoll, { client, network }: ChainView, known: Address[], block: bigint) {
      const entries = await listFeeds(poll, network)
      // Without the directory, the known contracts are still watched.
      if (!entries) return known.length > 0 ? findAggregators(client, known, block) : undefined
      const feeds = searched?.entries === entries ? searched.served : entries.map(({ address }) => address)
      const found = await findAggregators(client, feeds, block)
      const isServed = (i: number): boolean => found[i]?.fresh?.oracles.some(isWatched) ?? false
      searched = { entries, served: feeds.filter((_, i) => isServed(i)) }
      return found.filter((_, i) => isServed(i))
    }

    return {
      poll: (poll) =>
        onNode(poll, async (view) => {
          const tracker = openLogTracker<OracleRule, Aggregator>(poll)
          const known = (): Address[] => Object.keys(tracker.states) as Address[]
          poll.retain(['contract_unreadable', 'retired'], contracts ?? [])
          poll.retain(['oracle_idle'], oracles ?? [])
          if (contracts) poll.retain(['directory_unavailable'], [])

          await tracker.follow({
            client: view.client,
            confirmations,
            sizer,
            filter: () => ({ addresses: known(), topics }),
            apply: (update) => applyLogs(poll, tracker, update, isWatched),
            async atHead(block) {
              const found = await (contracts
                ? findListed(poll, view, contracts, block)
                : findServed(poll, view, known(), block))
              if (!found) return
              setWatched(tracker, found, block, isWatched)
              for (const subject of oracles ?? []) {
                poll.report('oracle_idle', {
                  subject,
                  value: !found.some(({ fresh }) => fresh?.oracles.includes(subject)),
                })
              }
              retainAggregators(poll, tracker.states)
            },
          })

          const all = Object.entries(tracker.states)
          for (const [address, state] of all) reportAggregator(poll, address, state)
          const payers = all.map(([subject, state]) => ({
            subject,
            label: labelOf(subject, state),
            aggregator: subject as Address,
          }))
          await reportFunds(poll, view.client, payers)
        }),
    }
  },
})

/** Reports after each log, so that a problem that began and ended between two polls still raises alerts. */
function applyLogs(
  poll: OraclePoll,
  tracker: OracleTracker,
  { logs, blockNumber, blockTimestamp }: Parameters<FollowOptions['apply']>[0],
  isWatched: IsWatched,
): void {
  const validations = validationsIn(logs).values()
  for (const log of parseEventLogs({ abi: roundEventsAbi, logs })) {
    const address = getAddress(log.address)
    const validation = log.eventName === 'AnswerUpdated' && { failedValidation: validations.next().value?.failure }
    const before = tracker.states[address]
    if (!before) continue
    const state = { ...applyRoundLog(before, log, isWatched), ...validation }
    tracker.set(log.blockNumber, address, state)
    for (const oracle of before.oracles.filter((one) => isWatched(one) && !state.oracles.includes(one))) {
      const detail = `${oracle} is no longer an oracle of ${labelOf(address, state)}`
      tracker.emit(log.blockNumber, 'oracle_removed', { subject: address, detail })
    }
    const fingerprint = ({ standings, failed, isOpaque, failedValidation }: Aggregator): string =>
      JSON.stringify([standings, failed, isOpaque, failedValidation])
    if (fingerprint(before) !== fingerprint(state)) reportAggregator(poll, address, state)
  }
  for (const [address, state] of Object.entries(tracker.states))
    tracker.set(blockNumber, address, endExpiredRounds(state, blockTimestamp))
}

/** Replaces the set of watched aggregators. */
function setWatched(tracker: OracleTracker, found: Found[], block: bigint, isWatched: IsWatched): void {
  const kept = new Set<string>()
  for (const { address, fresh } of found) {
    if (!fresh) continue
    kept.add(address)
    tracker.set(block, address, withOracles(tracker.states[address] ?? fresh, fresh.oracles, isWatched))
  }
  for (const address of Object.keys(tracker.states)) if (!kept.has(address)) tracker.set(block, address)
}
