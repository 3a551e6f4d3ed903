import type { Address, Client, Hash } from 'viem'
import { type FollowedLog, followLogs } from '../chain/follow-logs.js'
import { describeError } from '../chain/rpc-error.js'
import { onAbort, pause } from '../common/abort.js'

export type Head = { number: number; hash: Hash; timestamp: number }

export type Listener = {
  addresses: readonly Address[]
  /** For each new head. Without `logs`, some may have been missed or undone, and nothing known of them holds. */
  onHead(head: Head, logs?: readonly FollowedLog[]): void
}

export type ChainWatcher = {
  /** The latest block, unless the RPC node is out of reach or is being caught up with. */
  readonly head: Head | undefined
  readonly problem: string | undefined
  readonly problemSince: number | undefined
  listen(listener: Listener, signal: AbortSignal): void
  run(signal: AbortSignal): Promise<void>
}

type Options = { pollingInterval: number; onProblem(problem: string | undefined): void }

const noLogs: readonly FollowedLog[] = []

/** One log follower for all of a chain's feeds, so that requests grow with blocks and not with jobs. */
export function watchChain(client: Client, { pollingInterval, onProblem }: Options): ChainWatcher {
  const listeners = new Set<Listener>()
  /** Those that have been given every log since their last head. */
  const upToDate = new WeakSet<Listener>()
  let head: Head | undefined
  let problem: string | undefined
  let problemSince: number | undefined

  function report(error?: unknown): void {
    problem = error === undefined ? undefined : describeError(error)
    problemSince = problem ? (problemSince ?? Date.now()) : undefined
    onProblem(problem)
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

    for await (const update of followLogs(client, options)) {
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
      announce(head, update.logs, included)
    }
  }

  function announce(latest: Head, logs: FollowedLog[], included: ReadonlySet<Listener>): void {
    const byAddress = new Map<string, FollowedLog[]>()
    for (const log of logs) {
      const address = log.address.toLowerCase()
      if (!byAddress.get(address)?.push(log)) byAddress.set(address, [log])
    }
    for (const listener of listeners) {
      const isWhole = upToDate.has(listener) && included.has(listener)
      const own =
        logs.length === 0 ? noLogs : listener.addresses.flatMap((one) => byAddress.get(one.toLowerCase()) ?? [])
      upToDate.add(listener)
      listener.onHead(latest, isWhole ? own : undefined)
    }
  }

  return {
    get head() {
      return problem ? undefined : head
    },
    get problem() {
      return problem
    },
    get problemSince() {
      return problemSince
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
