import type { Address, Hash } from 'viem'
import { fetchHeader, type Header } from '../../chain/logs/fetch-logs.js'
import { type FollowLogsParameters, followLogs } from '../../chain/logs/follow-logs.js'
import type { FollowedLog, LogUpdate } from '../../chain/logs/log-update.js'
import { BlockTimer } from '../../chain/rpc/block-timer.js'
import { describeError } from '../../chain/rpc/rpc-error.js'
import { onAbort, pause } from '../../common/abort.js'
import { createNotifier, type Notifier } from '../../common/notifier.js'
import { shareLogs } from './shared-logs.js'
import type { SharedReads } from './shared-reads.js'

export type Head = { number: number; hash: Hash; timestamp: number }

export type Listener = {
  addresses: readonly Address[]
  /** Called for each new head. Without `logs`, some may have been missed or reorged, so drop any cached state. */
  onHead(head: Head, logs?: readonly FollowedLog[]): void
}

export type ChainWatcher = {
  /** The latest block. Undefined while the RPC node is unreachable or the watcher is catching up. */
  readonly head: Head | undefined
  /** The last reply to a request for the head, which may be lower than `head`. */
  readonly newest: Header | undefined
  readonly problem: string | undefined
  readonly problemSince: number | undefined
  readonly blockTimer: BlockTimer
  listen(listener: Listener, signal: AbortSignal): void
  /** `followLogs` for a job with its own cursor. It shares the watcher's heads and log requests. */
  followLogs(parameters: FollowLogsParameters & { signal: AbortSignal }): AsyncGenerator<LogUpdate, void>
  run(signal: AbortSignal): Promise<void>
}

type Options = { pollingInterval: number; onProblem(problem: string | undefined): void }

/** Less than the shortest stall that counts as a fault, so that a spare RPC node is tried first. */
const FAILOVER_MS = 40_000
/** A job's follower must wake up even without a new head, to recheck recent blocks. */
const FOLLOWER_WAIT_MS = 1_000

const noLogs: readonly FollowedLog[] = []

/** One log follower for all of a chain's feeds, so that requests grow with blocks and not with jobs. */
export function watchChain({ client, direct }: SharedReads, { pollingInterval, onProblem }: Options): ChainWatcher {
  const listeners = new Set<Listener>()
  /** The listeners that have received every log since their last head. */
  const upToDate = new WeakSet<Listener>()
  const followers = new Set<Notifier>()
  const joinLogs = shareLogs(direct)
  const ownLogs = joinLogs()
  const blockTimer = new BlockTimer()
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
      // Jobs reload their state after a gap, so they don't need the gap's logs.
      included = new Set(isBehind ? [] : listeners)
      return { addresses: [...new Set([...included].flatMap(({ addresses }) => addresses))] }
    }
    const options = { filter, pollingInterval, signal, onOutage: report, onRecovery: () => report() }
    const sharing = { reader: { ...ownLogs, header }, blockTimer, stallTimeout: FAILOVER_MS }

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
    blockTimer,
    async *followLogs(parameters) {
      const [logs, notifier] = [joinLogs(), createNotifier()]
      followers.add(notifier)
      try {
        yield* followLogs(direct, {
          ...parameters,
          reader: { ...logs, header: async (at) => (at === 'latest' && newest) || fetchHeader(client, at) },
          headWaiter: { waitForHead: () => notifier.wait(FOLLOWER_WAIT_MS, parameters.signal), stop() {} },
          // The watcher already fails over from a stalled RPC node. A second failover could switch back to it.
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
