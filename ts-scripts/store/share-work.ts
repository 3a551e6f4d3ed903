import { randomUUID } from 'node:crypto'
import type { Kysely } from 'kysely'
import { pause, untilAborted } from '../common/abort.js'
import { type LastRenewals, leave, renewLeases } from './leases.js'
import type { SharingTables } from './schema.js'
import type { Store } from './store.js'

/** It runs until its signal aborts. If it ends or throws before that, it is started again. */
export type Work = (signal: AbortSignal) => Promise<void>

export type WorkSharing = {
  /** Runs the work whenever this process holds its lease. The returned function withdraws it, and waits until it ends. */
  offer(name: string, work: Work): () => Promise<void>
  holds(name: string): boolean
  /** Whether its leases have expired, in which case it runs no work. */
  isCutOff(): boolean
  stop(): Promise<void>
}

export type SharingOptions = {
  /** `name` is the work that failed. It is absent when the database could not be reached. */
  onError(error: unknown, name?: string): void
  /** The others take over a process's work this long after its last lease renewal. */
  ttlMs?: number
}

const RENEWALS_PER_TTL = 10
const RESTART_MS = 1_000

/**
 * Spreads named work over the processes on one database, so that each name has one holder at a time. On SQLite the
 * only process holds every name. A holder that loses the database stops before another starts. A frozen one cannot,
 * so anything that must never happen twice also needs a constraint in the database.
 */
export function shareWork<Tables>(store: Store<Tables>, { onError, ttlMs = 10_000 }: SharingOptions): WorkSharing {
  const db = store.db as unknown as Kysely<SharingTables>
  const id = randomUUID()
  const offers = new Map<string, Work>()
  const running = new Map<string, { controller: AbortController; ended: Promise<void> }>()
  const stopping = new AbortController()
  const lastRenewals: LastRenewals = new Map()
  let validUntil = performance.now() + ttlMs

  function start(name: string): void {
    const work = offers.get(name)
    if (!work || running.has(name) || stopping.signal.aborted) return
    const controller = new AbortController()
    const ended = keepRunning(work, controller.signal, (error) => onError(error, name)).then(() => {
      running.delete(name)
      if (!store.isShared) start(name)
    })
    running.set(name, { controller, ended })
  }

  function abortAllExcept(names: ReadonlySet<string>): void {
    for (const [name, { controller }] of running) if (!names.has(name)) controller.abort()
  }

  async function renewUntilStopped(): Promise<void> {
    let expiry: NodeJS.Timeout | undefined
    // Lets the caller make its first offers.
    await pause(0)
    while (!stopping.signal.aborted) {
      const requestedAt = performance.now()
      try {
        const request = {
          part: store.part,
          id,
          ttlMs,
          lastRenewals,
          offers: [...offers.keys()],
          running: new Set(running.keys()),
        }
        const held = await renewLeases(db, request)
        validUntil = requestedAt + ttlMs * 0.8
        const validFor = validUntil - performance.now()
        clearTimeout(expiry)
        expiry = setTimeout(() => abortAllExcept(new Set()), Math.max(validFor, 0))
        abortAllExcept(held)
        if (validFor > 0) for (const name of held) start(name)
      } catch (error) {
        onError(error)
      }
      await pause(ttlMs / RENEWALS_PER_TTL, stopping.signal)
    }
    clearTimeout(expiry)
  }
  const renewing = store.isShared ? renewUntilStopped() : undefined

  return {
    offer(name, work) {
      offers.set(name, work)
      if (!store.isShared) start(name)
      return async () => {
        offers.delete(name)
        const own = running.get(name)
        own?.controller.abort()
        await own?.ended
      }
    },
    holds: (name) => running.get(name)?.controller.signal.aborted === false,
    isCutOff: () => store.isShared && performance.now() > validUntil,
    async stop() {
      stopping.abort()
      abortAllExcept(new Set())
      await Promise.all([...running.values()].map(({ ended }) => ended))
      // Leaving lets the others take over without waiting for the TTL.
      const left = renewing?.then(() => leave(db, id)).catch(onError)
      if (left) await untilAborted(left, AbortSignal.timeout(ttlMs))
    },
  }
}

async function keepRunning(work: Work, signal: AbortSignal, onError: (error: unknown) => void): Promise<void> {
  while (!signal.aborted) {
    try {
      await work(signal)
    } catch (error) {
      if (!signal.aborted) onError(error)
    }
    await pause(RESTART_MS, signal)
  }
}
