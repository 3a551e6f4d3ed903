import { type Address, type Client, getAbiItem, parseEventLogs, toEventSelector } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { fluxAggregatorAbi as abi, feedProxyAbi } from '../../chain/generated/abis.js'
import { fetchHeader } from '../../chain/logs/fetch-logs.js'
import { type FollowedLog, followLogs } from '../../chain/logs/follow-logs.js'
import { type LogCursor, nextBlockOf } from '../../chain/logs/log-cursor.js'
import { formatAmount } from '../../common/decimals.js'
import type { FeedDetail, RoundView } from './views.js'

export const LOOK_BACK_BLOCKS = 10_000
const ROUNDS_SHOWN = 8
/** Enough for those rounds of 77 oracles. */
const LOGS_KEPT = 1_300
const AGGREGATORS_KEPT = 20
/** A search that takes longer goes on at the next request. */
const SEARCH_MS = 5_000

const topics = [
  (['SubmissionReceived', 'AnswerUpdated'] as const).map((name) => toEventSelector(getAbiItem({ abi, name }))),
]

export type RoundReader = (
  client: Client,
  feed: Address,
  decimals: number,
) => Promise<Pick<FeedDetail, 'rounds' | 'oracles'>>

type Trail = { cursor?: LogCursor; logs: FollowedLog[] }

/** Reads a Flux feed's latest submissions. It follows logs only while someone looks, from where it last stopped. */
export function createRoundReader(): RoundReader {
  const trails = new Map<string, Trail>()

  return async (client, feed, decimals) => {
    const [behind] = await batchRead(client, [read(feed, feedProxyAbi, 'aggregator')])
    const aggregator = behind.value ?? feed
    const [enabled] = await batchRead(client, [read(aggregator, abi, 'getOracles')])
    if (enabled.error) return { rounds: [], oracles: [] }

    const key = `${client.chain?.id} ${aggregator}`
    const trail = await advance(client, aggregator, trails.get(key))
    trails.delete(key)
    if (trails.size >= AGGREGATORS_KEPT) trails.delete(trails.keys().next().value as string)
    trails.set(key, trail)

    const rounds = roundsIn(trail.logs, decimals)
    return {
      rounds,
      oracles: [...new Set([...enabled.value, ...rounds.flatMap(({ submissions }) => Object.keys(submissions))])],
    }
  }
}

async function advance(client: Client, aggregator: Address, last: Trail = { logs: [] }): Promise<Trail> {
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
