import type { Address, Hash } from 'viem'
import { fetchHeader, type Header } from '../../chain/logs/fetch-logs.js'
import {
  type FollowedLog,
  type FollowLogsParameters,
  followLogs,
  type LogUpdate,
} from '../../chain/logs/follow-logs.js'
import { Pace } from '../../chain/rpc/pace.js'
import { describeError } from '../../chain/rpc/rpc-error.js'
import { onAbort, pause } from '../../common/abort.js'
import { createNotifier, type Notifier } from '../../common/notifier.js'
import { shareLogs } from './shared-logs.js'
import type { SharedReads } from './shared-reads.js'

export type Head = { number: number; hash: Hash; timestamp: number }

export type Listener = {
  addresses: readonly Address[]
  /** For each new head. Without `logs`, some may have been missed or undone, and nothing known of them holds. */
  onHead(head: Head, logs?: readonly FollowedLog[]): void
}

export type ChainWatcher = {
  /** The latest block, unless the RPC node is out of reach or is being caught up with. */
  readonly head: Head | undefined
  /** The last reply to a request for the head, which may be lower than `head`. */
  readonly newest: Header | undefined
  readonly problem: string | undefined
  readonly problemSince: number | undefined
  readonly pace: Pace
  listen(listener: Listener, signal: AbortSignal): void
  /** `followLogs` for a job with its own cursor. It takes the watcher's heads and shares its requests for logs. */
  followLogs(parameters: FollowLogsParameters & { signal: AbortSignal }): AsyncGenerator<LogUpdate, void>
  run(signal: AbortSignal): Promise<void>
}

type Options = { pollingInterval: number; onProblem(problem: string | undefined): void }

/** Shorter than the least silence that counts as a fault, so that a spare RPC node is tried first. */
const FAILOVER_MS = 40_000
/** A job's follower also has blocks to read again while no head comes. */
const FOLLOWER_WAIT_MS = 1_000

const noLogs: readonly FollowedLog[] = []

/** One log follower for all of a chain's feeds, so that requests grow with blocks and not with jobs. */
export function watchChain({ client, direct }: SharedReads, { pollingInterval, onProblem }: Options): ChainWatcher {
  const listeners = new Set<Listener>()
  /** Those that have been given every log since their last head. */
  const upToDate = new WeakSet<Listener>()
  const followers = new Set<Notifier>()
  const joinLogs = shareLogs(direct)
  const ownLogs = joinLogs()
  const pace = new Pace()
  /** The last reply to a request for the head, whose logs may be unread. */
  let newest: Header | undefined
  let head: Head | undefined
  let problem: string | undefined
  let problemSince: number | undefined

  function report(error?: unknown): void {
    problem = error === undefined ? undefined : describeError(error)
    problemSince = problem ? (problemSince ?? Date.now()) : undefined
    onProblem(problem)
  }

  async function header(at: number | 'latest'): Promise<Header> {
    const block = await fetchHeader(direct, at)
    if (at !== 'latest' || block.hash === newest?.hash) return block
    newest = block
    for (const notifier of followers) notifier.notify()
    return block
  }

  async function follow(signal: AbortSignal): Promise<void> {
    let included = new Set<Listener>()
    let isBehind = false
    const filter = (range: { isBehind: boolean }): { addresses: Address[] } => {
      isBehind = range.isBehind
      // Jobs read their state afresh after a gap, so its logs are of no use.
      included = new Set(isBehind ? [] : listeners)
      return { addresses: [...new Set([...included].flatMap(({ addresses }) => addresses))] }
    }
    const options = { filter, pollingInterval, signal, onOutage: report, onRecovery: () => report() }
    const sharing = { reader: { ...ownLogs, header }, pace, stallTimeout: FAILOVER_MS }

    for await (const update of followLogs(direct, { ...options, ...sharing })) {
      // A reorg resets every job, so the follower keeps only the logs that it has yet to compare.
      const unchecked = update.cursor.unchecked?.[0]?.from ?? Infinity
      for (const { number, logs } of update.cursor.checkpoints) if (number < unchecked) logs.length = 0
      const hash = update.cursor.checkpoints.at(-1)?.hash
      if (update.type === 'reorg' || isBehind || !hash) {
        head = undefined
        for (const listener of listeners) upToDate.delete(listener)
        continue
      }
      if (problem) report()
      head = { number: Number(update.blockNumber), hash, timestamp: update.blockTimestamp }
      emitHead(head, update.logs, included)
    }
  }

  function emitHead(latest: Head, logs: FollowedLog[], included: ReadonlySet<Listener>): void {
    const byAddress = new Map<string, FollowedLog[]>()
    for (const log of logs) {
      const address = log.address.toLowerCase()
      if (!byAddress.get(address)?.push(log)) byAddress.set(address, [log])
    }
    for (const listener of listeners) {
      const isComplete = upToDate.has(listener) && included.has(listener)
      const own =
        logs.length === 0 ? noLogs : listener.addresses.flatMap((one) => byAddress.get(one.toLowerCase()) ?? [])
      upToDate.add(listener)
      listener.onHead(latest, isComplete ? own : undefined)
    }
  }

  return {
    get head() {
      return problem ? undefined : head
    },
    get newest() {
      return newest
    },
    get problem() {
      return problem
    },
    get problemSince() {
      return problemSince
    },
    pace,
    async *followLogs(parameters) {
      const [logs, notifier] = [joinLogs(), createNotifier()]
      followers.add(notifier)
      try {
        yield* followLogs(direct, {
          ...parameters,
          reader: { ...logs, header: async (at) => (at === 'latest' && newest) || fetchHeader(client, at) },
          alarm: { waitForHead: () => notifier.wait(FOLLOWER_WAIT_MS, parameters.signal), stop() {} },
          // The watcher leaves a node that has stopped. Each further turn of the list could bring it back.
          stallTimeout: Infinity,
        })
      } finally {
        followers.delete(notifier)
        logs.leave()
      }
    },
    listen(listener, signal) {
      if (signal.aborted) return
      listeners.add(listener)
      if (head) upToDate.add(listener)
      onAbort(signal, () => listeners.delete(listener))
    },
    async run(signal) {
      while (!signal.aborted) {
        await follow(signal).catch(report)
        head = undefined
        await pause(pollingInterval, signal)
      }
    },
  }
}
