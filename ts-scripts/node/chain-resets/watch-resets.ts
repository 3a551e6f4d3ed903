// Keeps the store and one chain on the same history.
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

/** A deeper change of blocks than this, and than `finality_depth`, is no reorg. */
const MAX_REORG_DEPTH = 64
const TICK_MS = 1_000
const OUTAGE_CHECK_MS = 10_000
const WARNING_MS = 3_600_000
/** Backends behind one URL are a moment apart. */
const LAG_TOLERANCE_MS = 15_000

export type ResetWatcher = {
  /** No reorg, gap or outage has come since the RPC node last showed the store's history. */
  readonly isConfirmed: boolean
  /** Whether it is safe to send. It asks the RPC node if there is doubt, and a development chain each time. */
  confirm(): Promise<boolean>
  /**
   * Runs work that keeps something of the chain in memory, until the signal aborts or the work ends. When the history
   * changes, the work is stopped, the store is cleared of the old one, and the work is started again.
   */
  restartOnReset(signal: AbortSignal, work: (signal: AbortSignal) => Promise<void>): Promise<void>
  /** One round of `run`, for the start. It never throws. */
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
  /** Counted, so that a check does not settle a doubt that came after it began. */
  let [invalidations, checkedInvalidations] = [1, 0]
  let checking: Promise<boolean> | undefined
  let checkedAt = -Infinity
  let unconfirmedSince: number | undefined
  /** Why the RPC node's history is another, until that has been acted on. */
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

    // What is sent next must be stored under its history, however soon the process dies.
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
    resetReason ??= 'another node on this store has found so'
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
    // A chain that has restarted is shorter, which the watcher takes for a node that lags.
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
      'Its transactions, runs and requests are set aside, and none is sent'
    problems.raise(subject, { kind: 'other-history', severity: 'warning', text })
  }

  let ticking: Promise<void> | undefined
  function tick(): Promise<void> {
    ticking ??= step()
      .catch((error: unknown) => {
        // An outage is the watcher's to report.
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
          // Ends what the work has left listening.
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
