// Keeps the store and one chain on the same history.
import { fetchHeader } from '../../chain/logs/fetch-logs.js'
import { describeError } from '../../chain/rpc/rpc-error.js'
import { onAbort, untilAborted } from '../../common/abort.js'
import { monotonicNow } from '../../common/clock.js'
import type { Log } from '../../common/log.js'
import { createNotifier } from '../../common/notifier.js'
import type { Head } from '../chains/chain-watcher.js'
import { headerIfKept } from '../chains/missing-data.js'
import type { NodeChain } from '../chains/open-chains.js'
import type { Problems } from '../health/problems.js'
import type { NodeDb } from '../schema.js'
import { timeSince } from '../timestamp.js'
import { compareHistory, withHead } from './compare-history.js'
import { leaveHistory, loadHistory, type StoredHistory, saveHistory } from './stored-history.js'

/** A deeper change of blocks than this, and than `finality_depth`, is no reorg. */
const MAX_REORG_DEPTH = 64
const TURN_MS = 1_000
const OUTAGE_CHECK_MS = 10_000
const WARNING_MS = 3_600_000
/** Backends behind one URL are a moment apart. */
const LAG_PATIENCE_MS = 15_000

export type ChainHistory = {
  /** No reorg, gap or outage has come since the RPC node last showed the store's history. */
  readonly isConfirmed: boolean
  /** Whether it is safe to send. It asks the RPC node if there is doubt, and a development chain each time. */
  confirm(): Promise<boolean>
  /**
   * Runs work that keeps something of the chain in memory, until the signal aborts or the work ends. When the history
   * changes, the work is stopped, the store is cleared of the old one, and the work is started again.
   */
  restartOnChange(signal: AbortSignal, work: (signal: AbortSignal) => Promise<void>): Promise<void>
  /** One round of `run`, for the start. It never throws. */
  turn(): Promise<void>
  run(signal: AbortSignal): Promise<void>
}

type Services = { db: NodeDb; log: Log; problems: Problems }

export function watchHistory({ db, log, problems }: Services, chain: NodeChain): ChainHistory {
  const { direct: client, watcher } = chain
  const subject = { chain: chain.id }
  const maxReorgDepth = Math.max(chain.settings.finality_depth, MAX_REORG_DEPTH)
  const notifier = createNotifier()
  const works = new Map<AbortController, Promise<void>>()
  let known: StoredHistory | undefined
  let isSaved = true
  /** Counted, so that a check does not settle a doubt that came after it began. */
  let [doubts, settledDoubts] = [1, 0]
  let checking: Promise<boolean> | undefined
  let checkedAt = -Infinity
  let unconfirmedSince: number | undefined
  /** Why the RPC node's history is another, until that has been acted on. */
  let change: string | undefined
  let changing: Promise<void> | undefined

  const isConfirmed = (): boolean => doubts === settledDoubts && change === undefined

  function onHead(head: Head, logs?: readonly unknown[]): void {
    if (!logs) {
      doubts++
      notifier.notify()
    }
    if (known && isConfirmed()) [known.blocks, isSaved] = [withHead(known.blocks, head), false]
  }

  function noteUnconfirmed(reason: string): void {
    unconfirmedSince ??= monotonicNow()
    if (monotonicNow() - unconfirmedSince < LAG_PATIENCE_MS) return
    problems.raise(subject, { kind: 'history-unconfirmed', severity: 'fault', text: `nothing is sent, as ${reason}` })
  }

  async function compare(): Promise<boolean> {
    const doubtsBefore = doubts
    checkedAt = monotonicNow()
    known ??= await loadHistory(db, chain.id)
    const stored = known
    const verdict = await compareHistory(client, { ...stored, maxReorgDepth })
    if (verdict.is === 'behind') {
      doubts++
      noteUnconfirmed(`the RPC node lags, or is on another history: ${verdict.reason}`)
      return false
    }
    unconfirmedSince = undefined
    problems.clear(subject, 'history-unconfirmed')
    if (verdict.is !== 'same') {
      change = verdict.reason
      notifier.notify()
      return false
    }
    if (doubtsBefore === settledDoubts && verdict.history.devNode?.instance === stored.devNode?.instance) return true

    // What is sent next must be stored under its history, however soon the process dies.
    const isNew = stored.blocks.length === 0
    const head = await fetchHeader(client, 'latest')
    const { blocks, devNode } = verdict.history
    if (isNew) stored.genesis ??= (await headerIfKept(client, 0).catch(() => undefined))?.hash
    const isAhead = devNode || head.number > (blocks.at(-1)?.number ?? -1)
    Object.assign(stored, { devNode, isInferred: false, blocks: isAhead ? withHead(blocks, head) : blocks })
    await save(stored)
    settledDoubts = doubtsBefore
    return change === undefined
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
    change ??= 'another node on this store has found so'
    notifier.notify()
  }

  async function leave(stored: StoredHistory): Promise<void> {
    for (const controller of works.keys()) controller.abort()
    await Promise.allSettled([...works.values(), checking])
    const counts = await leaveHistory(db, stored)
    log.warn(`the RPC node shows another history of the chain: ${change}`, { ...subject, ...counts })
    chain.quotes.forget()
    doubts++
    known = undefined
    change = undefined
    notifier.notify()
  }

  async function takeTurn(): Promise<void> {
    // A chain that has restarted is shorter, which the watcher takes for a node that lags.
    const isShorter = known?.devNode && (watcher.newest?.number ?? Infinity) < (known.blocks.at(-1)?.number ?? 0)
    if (watcher.problem || isShorter) doubts++
    const isDue = !watcher.problem || known?.devNode || monotonicNow() - checkedAt > OUTAGE_CHECK_MS
    if (doubts !== settledDoubts && change === undefined && isDue) await check()
    if (known && change !== undefined) {
      changing = leave(known).finally(() => {
        changing = undefined
      })
      await changing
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

  let turning: Promise<void> | undefined
  function turn(): Promise<void> {
    turning ??= takeTurn()
      .catch((error: unknown) => {
        // An outage is the watcher's to report.
        if (watcher.head && !isConfirmed())
          noteUnconfirmed(`the chain's history cannot be checked: ${describeError(error)}`)
      })
      .finally(() => {
        turning = undefined
      })
    return turning
  }

  return {
    get isConfirmed() {
      return isConfirmed()
    },
    confirm: async () => change === undefined && ((isConfirmed() && !known?.devNode) || check()),
    async restartOnChange(signal, work) {
      for (let isCutShort = true; isCutShort; ) {
        while (changing) await changing.catch(() => {})
        if (signal.aborted) return
        const controller = new AbortController()
        const stopListening = onAbort(signal, () => controller.abort())
        const running = work(controller.signal)
        works.set(controller, running)
        try {
          await running
        } catch (error) {
          if (signal.aborted || !controller.signal.aborted) throw error
        } finally {
          isCutShort = controller.signal.aborted
          // Ends what the work has left listening.
          controller.abort()
          works.delete(controller)
          stopListening()
        }
      }
    },
    turn,
    async run(signal) {
      watcher.listen({ addresses: [], onHead }, signal)
      const rest = (): number => Math.min(isConfirmed() ? TURN_MS : chain.settings.poll_interval * 4, TURN_MS)
      for (; !signal.aborted; await notifier.wait(rest(), signal)) await untilAborted(turn(), signal)
      if (known && !isSaved && change === undefined) await save(known).catch(() => {})
    },
  }
}
