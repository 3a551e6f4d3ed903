import { type Address, type Client, type Hash, type Hex, type Log, numberToHex } from 'viem'
import { FeedwrightError } from '../../common/errors.js'
import { nodeErrorIn } from '../rpc/rpc-error.js'
import { faultIn, isRateLimit } from '../rpc/rpc-faults.js'

const FIRST_SPAN = 1_000
const MAX_SPAN = 10_000
const MAX_PASSES_TO_GROW = 16
/** An empty reply for a range this long is requested again. On a fast chain, every poll covers a shorter range. */
const LONG_RANGE = 32
/** An error that went away with fewer addresses may have had another cause, so the limit expires after this. */
const ADDRESS_LIMIT_MS = 600_000

export type MinedLog = Log<Hex, Hex, false>

/** Logs of any of the addresses, with topics as `eth_getLogs` takes them. No address means no logs. */
export type LogFilter = { addresses: readonly Address[]; topics?: readonly (Hex | Hex[] | null)[] }

export type Header = {
  number: number
  hash: Hash
  parentHash: Hash
  timestamp: number
  logsBloom?: Hex | null
  transactionCount?: number
}

export function nodeLags(blockNumber: number): FeedwrightError {
  return new FeedwrightError('node-lags', `the RPC node lags: it does not have block ${blockNumber}.`)
}

export async function fetchHeader(client: Client, at: number | 'latest'): Promise<Header> {
  const tag = at === 'latest' ? at : numberToHex(at)
  const block = await client.request({ method: 'eth_getBlockByNumber', params: [tag, false] })
  if (!block?.hash) throw at === 'latest' ? new Error('the RPC node has no latest block.') : nodeLags(at)
  const { hash, parentHash, logsBloom, transactions } = block
  const [number, timestamp] = [Number(block.number), Number(block.timestamp)]
  return { number, hash, parentHash, timestamp, logsBloom, transactionCount: transactions?.length }
}

export type RangeSizer = { readonly span: number; passed(span: number): void; failed(span: number): void }

/**
 * Learns how many blocks a provider takes at once. Each reports its cap differently and some just time out, so any
 * failure halves the span. Success doubles it again, less and less often while the doubled span keeps failing.
 */
export function rangeSizer(): RangeSizer {
  let span = FIRST_SPAN
  let passesToGrow = 1
  let passes = 0
  let isProbing = false
  return {
    get span() {
      return span
    },
    passed(size) {
      if (size < span) return
      if (isProbing) passesToGrow = 1
      isProbing = ++passes >= passesToGrow && span < MAX_SPAN
      if (isProbing) [span, passes] = [Math.min(span * 2, MAX_SPAN), 0]
    },
    failed(size) {
      if (isProbing) passesToGrow = Math.min(passesToGrow * 4, MAX_PASSES_TO_GROW)
      ;[span, passes, isProbing] = [Math.ceil(size / 2), 0, false]
    },
  }
}

type Blocks = { fromBlock: Hex; toBlock: Hex } | { blockHash: Hash }

/** How many addresses each client's provider was found to take in one request. */
const addressLimits = new WeakMap<object, { count: number; until: number }>()

/** Asks for fewer addresses at a time while `maySplit` accepts the provider's error. */
async function getLogs(
  client: Client,
  { addresses, topics = [] }: LogFilter,
  blocks: Blocks,
  maySplit: (refusal: string) => boolean,
): Promise<MinedLog[]> {
  const left = [...new Set(addresses)]
  const known = addressLimits.get(client.transport)
  let count = known && performance.now() < known.until ? known.count : Infinity
  let isLearning = false
  const logs: MinedLog[][] = []
  while (left.length > 0) {
    const address = left.slice(0, count)
    try {
      const query = { address, topics: [...topics], ...blocks }
      logs.push((await client.request({ method: 'eth_getLogs', params: [query] })) as MinedLog[])
      left.splice(0, count)
      if (isLearning) addressLimits.set(client.transport, { count, until: performance.now() + ADDRESS_LIMIT_MS })
    } catch (error) {
      const refusal = faultIn(error) ? undefined : nodeErrorIn(error)
      if (!refusal || address.length === 1 || !maySplit(`${refusal.details} ${refusal.data ?? ''}`)) throw error
      count = Math.ceil(address.length / 2)
      isLearning = true
    }
  }
  return inOrder(logs.flat())
}

/** A node that lacks some of the blocks may answer without their logs, and without an error. */
export function fetchRangeLogs(client: Client, filter: LogFilter, from: number, to: number): Promise<MinedLog[]> {
  const range = { fromBlock: numberToHex(from), toBlock: numberToHex(to) }
  // Most errors are about the range. An address limit with another message is handled once the range is one block.
  return getLogs(client, filter, range, (refusal) => /address/i.test(refusal) && !/range/i.test(refusal))
}

/** A reply may have been cut short without an error, so what follows its last log is asked for until no more comes. */
export async function fetchWholeRange(
  client: Client,
  filter: LogFilter,
  from: number,
  to: number,
): Promise<MinedLog[]> {
  let logs = await fetchRangeLogs(client, filter, from, to)
  if (logs.length === 0 && to - from < LONG_RANGE) return logs
  for (let count = -1; logs.length > count; ) {
    count = logs.length
    logs = mergeLogs(logs, await fetchRangeLogs(client, filter, Number(logs.at(-1)?.blockNumber ?? from), to))
  }
  return logs
}

/** Merges two reads. Nodes differ in how they number logs, so each block's are taken from the one that has more. */
export function mergeLogs(first: readonly MinedLog[], second: readonly MinedLog[]): MinedLog[] {
  const surplus = new Map<Hash, number>()
  for (const { blockHash } of first) surplus.set(blockHash, (surplus.get(blockHash) ?? 0) - 1)
  for (const { blockHash } of second) surplus.set(blockHash, (surplus.get(blockHash) ?? 0) + 1)
  const isSecondFuller = ({ blockHash }: MinedLog): boolean => (surplus.get(blockHash) ?? 0) > 0
  return inOrder([...first.filter((log) => !isSecondFuller(log)), ...second.filter(isSecondFuller)])
}

/** A node that lacks the block must return an error. If one block exceeds a cap on results, its receipts are read. */
export async function fetchBlockLogs(client: Client, filter: LogFilter, blockHash: Hash): Promise<MinedLog[]> {
  try {
    return await getLogs(client, filter, { blockHash }, () => true)
  } catch (error) {
    if (isRateLimit(error)) throw error
    const logs = await fetchReceiptLogs(client, filter, blockHash)
    if (!logs) throw error
    return logs
  }
}

/** Undefined if the node gives no receipts of the block. */
export async function fetchReceiptLogs(client: Client, filter: LogFilter, hash: Hash): Promise<MinedLog[] | undefined> {
  const receipts = await client.request({ method: 'eth_getBlockReceipts', params: [hash] }).catch(() => null)
  if (!receipts) return undefined
  return inOrder(receipts.flatMap(({ logs }) => logs as MinedLog[]).filter((log) => matches(filter, log)))
}

export function matches({ addresses, topics = [] }: LogFilter, log: MinedLog): boolean {
  const isAmong = (wanted: readonly Hex[], found?: Hex) =>
    wanted.some((hex) => hex.toLowerCase() === found?.toLowerCase())
  return (
    isAmong(addresses, log.address) &&
    topics.every((wanted, i) => !wanted?.length || isAmong([wanted].flat(), log.topics[i]))
  )
}

function inOrder(logs: MinedLog[]): MinedLog[] {
  const place = (log: MinedLog): string => `${log.blockHash} ${log.transactionHash} ${log.logIndex}`
  const distinct = new Map(logs.filter(({ removed }) => !removed).map((log) => [place(log), log]))
  return [...distinct.values()].sort(
    (a, b) =>
      Number(a.blockNumber) - Number(b.blockNumber) ||
      Number(a.transactionIndex) - Number(b.transactionIndex) ||
      Number(a.logIndex) - Number(b.logIndex),
  )
}
