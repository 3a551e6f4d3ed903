import { randomUUID } from 'node:crypto'
import type { Kysely } from 'kysely'
import { pause, untilAborted } from '../common/abort.js'
import { leave, renewLeases, type Sightings } from './leases.js'
import type { SharingTables } from './schema.js'
import type { Store } from './store.js'

/** It runs until its signal aborts. If it ends or throws before that, it is started again. */
export type Work = (signal: AbortSignal) => Promise<void>

export type WorkSharing = {
  /** Does the work whenever this process holds its name. The function returned withdraws it, and waits for its end. */
  offer(name: string, work: Work): () => Promise<void>
  holds(name: string): boolean
  /** Its leases have run out unrenewed, so it does no work. */
  isCutOff(): boolean
  stop(): Promise<void>
}

export type SharingOptions = {
  /** Without a name, the database could not be reached. */
  onError(error: unknown, name?: string): void
  /** After how long without a word a process loses its work to the others. */
  ttlMs?: number
}

const RENEWALS_PER_TTL = 10
const RESTART_MS = 1_000

/**
 * Spreads named work over the processes on one database, so that each name has one holder at a time. On SQLite the
 * only process holds all. A holder that is cut off stops before another starts, but one that was frozen cannot know:
 * what must never happen twice needs a constraint in the database too.
 */
export function shareWork<Tables>(store: Store<Tables>, { onError, ttlMs = 10_000 }: SharingOptions): WorkSharing {
  const db = store.db as unknown as Kysely<SharingTables>
  const id = randomUUID()
  const offers = new Map<string, Work>()
  const running = new Map<string, { controller: AbortController; ended: Promise<void> }>()
  const stopping = new AbortController()
  const sightings: Sightings = new Map()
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

  function keepOnly(names: ReadonlySet<string>): void {
    for (const [name, { controller }] of running) if (!names.has(name)) controller.abort()
  }

  async function renewUntilStopped(): Promise<void> {
    let expiry: NodeJS.Timeout | undefined
    // Lets the caller make its first offers.
    await pause(0)
    while (!stopping.signal.aborted) {
      const askedAt = performance.now()
      try {
        const request = {
          part: store.part,
          id,
          ttlMs,
          sightings,
          offers: [...offers.keys()],
          running: new Set(running.keys()),
        }
        const held = await renewLeases(db, request)
        validUntil = askedAt + ttlMs * 0.8
        const validFor = validUntil - performance.now()
        clearTimeout(expiry)
        expiry = setTimeout(() => keepOnly(new Set()), Math.max(validFor, 0))
        keepOnly(held)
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
      keepOnly(new Set())
      await Promise.all([...running.values()].map(({ ended }) => ended))
      // Saying so spares the others the wait.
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
