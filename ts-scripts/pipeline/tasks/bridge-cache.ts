// A bridge's last good reply, for `cacheTTL`.
import { createHash } from 'node:crypto'
import { monotonicNow } from '../../common/clock.js'
import type { Scope } from '../graph/pipeline.js'
import type { TaskBuilder } from '../graph/task-builder.js'
import type { CachedReply } from '../services.js'
import { inTime } from './timeout.js'

const MAX_CACHE_MS = 30 * 60_000

/** A reply with how long ago it was asked for, and the age that it admitted when it came. */
export type GoodReply = { body: string; heldMs: number; admittedMs: number }

/** A reply is given again only for the same `question`. */
export type BridgeCache = {
  keep(scope: Scope, question: string, reply: GoodReply): Promise<void>
  /** Undefined if there is none that is young enough. */
  recall(scope: Scope, question: string): Promise<Pick<GoodReply, 'body' | 'heldMs'> | undefined>
}

/** @param limitMs The task's limit on the age of its data. */
export function readBridgeCache(task: TaskBuilder, limitMs: number): BridgeCache | undefined {
  const askedMs = task.duration('cacheTTL')
  if (!askedMs) return undefined
  if (askedMs > MAX_CACHE_MS) task.warn('cacheTTL is cut to its limit of 30m.', 'cacheTTL')
  const ttlMs = Math.min(askedMs, MAX_CACHE_MS)
  const prefix = `${task.context.job.id}/${task.name}`
  const keyOf = (question: string): string =>
    `${prefix}/${createHash('sha256').update(question).digest('hex').slice(0, 32)}`
  let last: (CachedReply & { key: string; askedAt: number; admittedMs: number }) | undefined

  /** Where age matters, only this process's own copy will do: it alone can be timed if the clock is stepped. */
  const storeOf = (scope: Scope): Scope['services']['bridgeCache'] =>
    scope.evidence || limitMs < Infinity ? undefined : scope.services.bridgeCache
  // A cache that fails costs neither a good reply nor the cause of a bad one.
  const attempt = <T>(scope: Scope, work: () => T | Promise<T>): Promise<T | undefined> =>
    inTime(scope, 'the cache', work).catch(() => undefined)

  return {
    async keep(scope, question, { body, heldMs, admittedMs }) {
      const key = keyOf(question)
      const reply = { body, storedAt: Date.now() - Math.round(heldMs) }
      last = { ...reply, key, askedAt: monotonicNow() - heldMs, admittedMs }
      const store = storeOf(scope)
      if (store) await attempt(scope, () => store.set(key, reply))
    },
    async recall(scope, question) {
      const key = keyOf(question)
      const store = storeOf(scope)
      const reply = store ? await attempt(scope, () => store.get(key)) : last?.key === key && last
      if (!reply || reply.storedAt > Date.now()) return undefined
      const own = last?.storedAt === reply.storedAt ? last : undefined
      const heldMs = Math.max(Date.now() - reply.storedAt, own ? monotonicNow() - own.askedAt : 0)
      const maxMs = Math.min(ttlMs, scope.evidence?.maxHeldMs ?? Infinity, limitMs - (own?.admittedMs ?? 0))
      return heldMs <= maxMs ? { body: reply.body, heldMs } : undefined
    },
  }
}
