import { type Address, type Client, type Hash, type Hex, numberToHex } from 'viem'
import { causesOf, FeedwrightError } from '../common/errors.js'
import type { MinedLog } from './log-cursor.js'

const FIRST_SPAN = 1_000
const MAX_SPAN = 10_000
const MAX_PATIENCE = 16

/** Logs of any of the addresses, with topics as `eth_getLogs` takes them. No address means no logs. */
export type LogFilter = { addresses: readonly Address[]; topics?: readonly (Hex | Hex[] | null)[] }

export type Header = { number: number; hash: Hash; parentHash: Hash; timestamp: number }

export function nodeLags(blockNumber: number): FeedwrightError {
  return new FeedwrightError('node-lags', `the RPC node lags: it does not have block ${blockNumber}.`)
}

export async function fetchHeader(client: Client, at: number | 'latest'): Promise<Header> {
  const tag = at === 'latest' ? at : numberToHex(at)
  const block = await client.request({ method: 'eth_getBlockByNumber', params: [tag, false] })
  if (!block?.hash) throw at === 'latest' ? new Error('the RPC node has no latest block.') : nodeLags(at)
  const { hash, parentHash } = block
  return { number: Number(block.number), hash, parentHash, timestamp: Number(block.timestamp) }
}

/** Asking for less does not help against this. Infura gives it the same code as a range that is too large. */
export function isRateLimit(error: unknown): boolean {
  const words = /rate.?limit|request rate|rate of requests|too many requests|request limit|per second/i
  return causesOf(error).some(
    (cause) =>
      ('status' in cause && cause.status === 429) ||
      ('code' in cause && cause.code === 429) ||
      words.test(String('details' in cause ? cause.details : 'message' in cause && cause.message)),
  )
}

export type RangeSizer = { readonly span: number; passed(span: number): void; failed(span: number): void }

/**
 * Learns how many blocks a provider takes at once. Each words its cap differently and some just time out, so any
 * failure halves the span. Success doubles it again, ever more rarely while that keeps failing.
 */
export function rangeSizer(): RangeSizer {
  let span = FIRST_SPAN
  let patience = 1
  let passes = 0
  let isTrial = false
  return {
    get span() {
      return span
    },
    passed(size) {
      if (size < span) return
      if (isTrial) patience = 1
      isTrial = ++passes >= patience && span < MAX_SPAN
      if (isTrial) [span, passes] = [Math.min(span * 2, MAX_SPAN), 0]
    },
    failed(size) {
      if (isTrial) patience = Math.min(patience * 4, MAX_PATIENCE)
      ;[span, passes, isTrial] = [Math.ceil(size / 2), 0, false]
    },
  }
}

function queryOf({ addresses, topics = [] }: LogFilter) {
  return { address: [...new Set(addresses)], topics: [...topics] }
}

/** A node that lacks some of the blocks may answer without their logs, and without an error. */
export async function fetchRangeLogs(client: Client, filter: LogFilter, from: number, to: number): Promise<MinedLog[]> {
  const query = { ...queryOf(filter), fromBlock: numberToHex(from), toBlock: numberToHex(to) }
  return inOrder((await client.request({ method: 'eth_getLogs', params: [query] })) as MinedLog[])
}

/** A node that lacks the block must say so. Where one block passes a cap on results, its receipts have them all. */
export async function fetchBlockLogs(client: Client, filter: LogFilter, blockHash: Hash): Promise<MinedLog[]> {
  try {
    const query = { ...queryOf(filter), blockHash }
    return inOrder((await client.request({ method: 'eth_getLogs', params: [query] })) as MinedLog[])
  } catch (error) {
    if (isRateLimit(error)) throw error
    const receipts = await client.request({ method: 'eth_getBlockReceipts', params: [blockHash] }).catch(() => null)
    if (!receipts) throw error
    return inOrder(receipts.flatMap(({ logs }) => logs as MinedLog[]).filter((log) => matches(filter, log)))
  }
}

function matches({ addresses, topics = [] }: LogFilter, log: MinedLog): boolean {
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
