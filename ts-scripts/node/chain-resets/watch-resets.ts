// Detects a chain whose history is not the stored one, such as a fork or a restarted local chain. The stored work is
// then archived, so that none of it is sent.
import { fetchHeader } from '../../chain/logs/fetch-logs.js'
import { describeError } from '../../chain/rpc/rpc-error.js'
import { onAbort, untilAborted } from '../../common/abort.js'
import { monotonicNow } from '../../common/clock.js'
import type { Log } from '../../common/log.js'
import { createNotifier } from '../../common/notifier.js'
import type { Head } from '../chains/chain-watcher.js'
import { headerUnlessPruned } from '../chains/missing-data.js'
import type { NodeChain } from '../chains/open-chains.js'
import type { Problems } from '../health/problems.js'
import type { NodeDb } from '../schema.js'
import { timeSince } from '../timestamp.js'
import { compareHistory, withHead } from './compare-history.js'
import { archiveHistory, loadHistory, type StoredHistory, saveHistory } from './stored-history.js'

/** A change of blocks that is deeper than both this and `finality_depth` is not a reorg. */
const MAX_REORG_DEPTH = 64
const TICK_MS = 1_000
const OUTAGE_CHECK_MS = 10_000
const WARNING_MS = 3_600_000
/** The backends behind one URL may lag each other briefly. */
const LAG_TOLERANCE_MS = 15_000

export type ResetWatcher = {
  /** True if the RPC node has shown the stored history, and no reorg, gap or outage has happened since. */
  readonly isConfirmed: boolean
  /** Whether it is safe to send. Queries the RPC node if unconfirmed, and on every call on a development chain. */
  confirm(): Promise<boolean>
  /**
   * Runs work that caches chain state, until the signal aborts or the work ends.
   * On a reset, it stops the work, archives the stored state, and starts the work again.
   */
  restartOnReset(signal: AbortSignal, work: (signal: AbortSignal) => Promise<void>): Promise<void>
  /** One iteration of `run`, for startup. Never throws. */
  tick(): Promise<void>
  run(signal: AbortSignal): Promise<void>
}

type Services = { db: NodeDb; log: Log; problems: Problems }

export function watchResets({ db, log, problems }: Services, chain: NodeChain): ResetWatcher {
  const { direct: client, watcher } = chain
  const subject = { chain: chain.id }
  const maxReorgDepth = Math.max(chain.settings.finality_depth, MAX_REORG_DEPTH)
  const notifier = createNotifier()
  const tasks = new Map<AbortController, Promise<void>>()
  let known: StoredHistory | undefined
  let isSaved = true
  /** Counters, so that a check does not clear an invalidation that came after it began. */
  let [invalidations, checkedInvalidations] = [1, 0]
  let checking: Promise<boolean> | undefined
  let checkedAt = -Infinity
  let unconfirmedSince: number | undefined
  /** Set from when a reset is detected until it has been handled. */
  let resetReason: string | undefined
  let resetting: Promise<void> | undefined

  const isConfirmed = (): boolean => invalidations === checkedInvalidations && resetReason === undefined

  function onHead(head: Head, logs?: readonly unknown[]): void {
    if (!logs) {
      invalidations++
      notifier.notify()
    }
    if (known && isConfirmed()) [known.blocks, isSaved] = [withHead(known.blocks, head), false]
  }

  function reportUnconfirmed(reason: string): void {
    unconfirmedSince ??= monotonicNow()
    if (monotonicNow() - unconfirmedSince < LAG_TOLERANCE_MS) return
    problems.raise(subject, { kind: 'history-unconfirmed', severity: 'fault', text: `nothing is sent, as ${reason}` })
  }

  async function compare(): Promise<boolean> {
    const invalidationsBefore = invalidations
    checkedAt = monotonicNow()
    known ??= await loadHistory(db, chain.id)
    const stored = known
    const comparison = await compareHistory(client, { ...stored, maxReorgDepth })
    if (comparison.is === 'behind') {
      invalidations++
      reportUnconfirmed(`the RPC node lags, or is on another history: ${comparison.reason}`)
      return false
    }
    unconfirmedSince = undefined
    problems.clear(subject, 'history-unconfirmed')
    if (comparison.is !== 'same') {
      resetReason = comparison.reason
      notifier.notify()
      return false
    }
    if (
      invalidationsBefore === checkedInvalidations &&
      comparison.history.devNode?.instance === stored.devNode?.instance
    )
      return true

    // Save the history before anything is sent, in case the process dies right after.
    const isNew = stored.blocks.length === 0
    const head = await fetchHeader(client, 'latest')
    const { blocks, devNode } = comparison.history
    if (isNew) stored.genesis ??= (await headerUnlessPruned(client, 0).catch(() => undefined))?.hash
    const isAhead = devNode || head.number > (blocks.at(-1)?.number ?? -1)
    Object.assign(stored, { devNode, isInferred: false, blocks: isAhead ? withHead(blocks, head) : blocks })
    await save(stored)
    checkedInvalidations = invalidationsBefore
    return resetReason === undefined
  }

  function check(): Promise<boolean> {
    checking ??= compare().finally(() => {
      checking = undefined
    })
    return checking
  }

  async function save(stored: StoredHistory): Promise<void> {
    isSaved = true
    if (await saveHistory(db, stored)) return
    resetReason ??= 'another node on this store has detected it'
    notifier.notify()
  }

  async function handleReset(stored: StoredHistory): Promise<void> {
    for (const controller of tasks.keys()) controller.abort()
    await Promise.allSettled([...tasks.values(), checking])
    const counts = await archiveHistory(db, stored)
    log.warn(`the RPC node shows another history of the chain: ${resetReason}`, { ...subject, ...counts })
    chain.quotes.forget()
    invalidations++
    known = undefined
    resetReason = undefined
    notifier.notify()
  }

  async function step(): Promise<void> {
    // A restarted chain is shorter, which the chain watcher mistakes for lag.
    const isShorter = known?.devNode && (watcher.newest?.number ?? Infinity) < (known.blocks.at(-1)?.number ?? 0)
    if (watcher.problem || isShorter) invalidations++
    const isDue = !watcher.problem || known?.devNode || monotonicNow() - checkedAt > OUTAGE_CHECK_MS
    if (invalidations !== checkedInvalidations && resetReason === undefined && isDue) await check()
    if (known && resetReason !== undefined) {
      resetting = handleReset(known).finally(() => {
        resetting = undefined
      })
      await resetting
      await check()
    }
    if (known && !isSaved) await save(known)

    if (known?.changedAt === undefined || timeSince(known.changedAt) > WARNING_MS) {
      return problems.clear(subject, 'other-history')
    }
    const text =
      'the store held work of another history of this chain, such as a fork or an earlier local chain. ' +
      'Its transactions, runs and requests are archived, and none is sent'
    problems.raise(subject, { kind: 'other-history', severity: 'warning', text })
  }

  let ticking: Promise<void> | undefined
  function tick(): Promise<void> {
    ticking ??= step()
      .catch((error: unknown) => {
        // The chain watcher reports outages.
        if (watcher.head && !isConfirmed())
          reportUnconfirmed(`the chain's history cannot be checked: ${describeError(error)}`)
      })
      .finally(() => {
        ticking = undefined
      })
    return ticking
  }

  return {
    get isConfirmed() {
      return isConfirmed()
    },
    confirm: async () => resetReason === undefined && ((isConfirmed() && !known?.devNode) || check()),
    async restartOnReset(signal, work) {
      for (let wasInterrupted = true; wasInterrupted; ) {
        while (resetting) await resetting.catch(() => {})
        if (signal.aborted) return
        const controller = new AbortController()
        const stopListening = onAbort(signal, () => controller.abort())
        const running = work(controller.signal)
        tasks.set(controller, running)
        try {
          await running
        } catch (error) {
          if (signal.aborted || !controller.signal.aborted) throw error
        } finally {
          wasInterrupted = controller.signal.aborted
          // Removes any listeners that the work has left behind.
          controller.abort()
          tasks.delete(controller)
          stopListening()
        }
      }
    },
    tick,
    async run(signal) {
      watcher.listen({ addresses: [], onHead }, signal)
      const waitMs = (): number => Math.min(isConfirmed() ? TICK_MS : chain.settings.poll_interval * 4, TICK_MS)
      for (; !signal.aborted; await notifier.wait(waitMs(), signal)) await untilAborted(tick(), signal)
      if (known && !isSaved && resetReason === undefined) await save(known).catch(() => {})
    },
  }
}
