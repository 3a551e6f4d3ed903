import { type Address, type Client, getAbiItem, parseEventLogs, toEventSelector } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { fluxAggregatorAbi as abi, feedProxyAbi } from '../../chain/generated/abis.js'
import { fetchHeader } from '../../chain/logs/fetch-logs.js'
import { followLogs } from '../../chain/logs/follow-logs.js'
import { type LogCursor, nextBlockOf } from '../../chain/logs/log-cursor.js'
import type { FollowedLog } from '../../chain/logs/log-update.js'
import { formatAmount } from '../../common/decimals.js'
import type { FeedDetail, RoundView } from './views.js'

export const LOOK_BACK_BLOCKS = 10_000
const ROUNDS_SHOWN = 8
/** Enough for those rounds of 77 oracles. */
const LOGS_KEPT = 1_300
const AGGREGATORS_KEPT = 20
/** A search that takes longer continues at the next request. */
const SEARCH_MS = 5_000

const topics = [
  (['SubmissionReceived', 'AnswerUpdated'] as const).map((name) => toEventSelector(getAbiItem({ abi, name }))),
]

export type RoundReader = (
  client: Client,
  feed: Address,
  decimals: number,
) => Promise<Pick<FeedDetail, 'rounds' | 'oracles'>>

type LogCache = { cursor?: LogCursor; logs: FollowedLog[] }

/** Reads a Flux feed's latest submissions. It fetches logs only on request, and resumes where it last stopped. */
export function createRoundReader(): RoundReader {
  const caches = new Map<string, LogCache>()

  return async (client, feed, decimals) => {
    const [proxied] = await batchRead(client, [read(feed, feedProxyAbi, 'aggregator')])
    const aggregator = proxied.value ?? feed
    const [enabled] = await batchRead(client, [read(aggregator, abi, 'getOracles')])
    if (enabled.error) return { rounds: [], oracles: [] }

    const key = `${client.chain?.id} ${aggregator}`
    const cache = await catchUp(client, aggregator, caches.get(key))
    caches.delete(key)
    if (caches.size >= AGGREGATORS_KEPT) caches.delete(caches.keys().next().value as string)
    caches.set(key, cache)

    const rounds = roundsIn(cache.logs, decimals)
    return {
      rounds,
      oracles: [...new Set([...enabled.value, ...rounds.flatMap(({ submissions }) => Object.keys(submissions))])],
    }
  }
}

async function catchUp(client: Client, aggregator: Address, last: LogCache = { logs: [] }): Promise<LogCache> {
  const head = (await fetchHeader(client, 'latest')).number
  const start = Math.max(head - LOOK_BACK_BLOCKS, 0)
  let { cursor, logs } = last.cursor && nextBlockOf(last.cursor) >= start ? last : { cursor: undefined, logs: [] }
  if (cursor && nextBlockOf(cursor) > head) return last

  const search = {
    filter: { addresses: [aggregator], topics },
    cursor,
    fromBlock: BigInt(start),
    signal: AbortSignal.timeout(SEARCH_MS),
  }
  for await (const update of followLogs(client, search)) {
    cursor = update.cursor
    logs =
      update.type === 'reorg'
        ? logs.filter((log) => log.blockNumber <= update.blockNumber)
        : [...logs, ...update.logs].slice(-LOGS_KEPT)
    if (nextBlockOf(cursor) > head) break
  }
  return { cursor, logs }
}

function roundsIn(logs: FollowedLog[], decimals: number): RoundView[] {
  const rounds = new Map<number, RoundView>()
  for (const { eventName, args } of parseEventLogs({ abi, logs, eventName: ['SubmissionReceived', 'AnswerUpdated'] })) {
    const id = Number(eventName === 'AnswerUpdated' ? args.roundId : args.round)
    const round = rounds.get(id) ?? { id, submissions: {} }
    rounds.set(id, round)
    if (eventName === 'AnswerUpdated') round.answer = formatAmount(args.current, decimals)
    else round.submissions[args.oracle] = formatAmount(args.submission, decimals)
  }
  return [...rounds.values()].sort((a, b) => b.id - a.id).slice(0, ROUNDS_SHOWN)
}
