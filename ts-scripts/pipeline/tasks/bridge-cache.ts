// A bridge's last good reply, for `cacheTTL`.
import { createHash } from 'node:crypto'
import { monotonicNow } from '../../common/clock.js'
import type { Scope } from '../graph/pipeline.js'
import type { TaskBuilder } from '../graph/task-builder.js'
import type { CachedReply } from '../services.js'
import { withTaskTimeout } from './timeout.js'

const MAX_CACHE_MS = 30 * 60_000

/** A reply, how long ago it was requested, and the age that it reported when it arrived. */
export type CacheEntry = { body: string; cacheAgeMs: number; reportedAgeMs: number }

/** A reply is reused only for the same `query`. */
export type BridgeCache = {
  set(scope: Scope, query: string, reply: CacheEntry): Promise<void>
  /** Undefined if there is none that is fresh enough. */
  get(scope: Scope, query: string): Promise<Pick<CacheEntry, 'body' | 'cacheAgeMs'> | undefined>
}

/** @param limitMs The task's limit on the age of its data. */
export function readBridgeCache(task: TaskBuilder, limitMs: number): BridgeCache | undefined {
  const configuredMs = task.duration('cacheTTL')
  if (!configuredMs) return undefined
  if (configuredMs > MAX_CACHE_MS) task.warn('cacheTTL is cut to its limit of 30m.', 'cacheTTL')
  const ttlMs = Math.min(configuredMs, MAX_CACHE_MS)
  const prefix = `${task.context.job.id}/${task.name}`
  const keyOf = (query: string): string => `${prefix}/${createHash('sha256').update(query).digest('hex').slice(0, 32)}`
  let last: (CachedReply & { key: string; requestedAt: number; reportedAgeMs: number }) | undefined

  /** Where age matters, only the copy in memory is used: its age is still known after the clock is stepped. */
  const storeOf = (scope: Scope): Scope['services']['bridgeCache'] =>
    scope.evidence || limitMs < Infinity ? undefined : scope.services.bridgeCache
  // A cache error must not fail a good reply, or hide the cause of a bad one.
  const ignoringErrors = <T>(scope: Scope, work: () => T | Promise<T>): Promise<T | undefined> =>
    withTaskTimeout(scope, 'the cache', work).catch(() => undefined)

  return {
    async set(scope, query, { body, cacheAgeMs, reportedAgeMs }) {
      const key = keyOf(query)
      const reply = { body, storedAt: Date.now() - Math.round(cacheAgeMs) }
      last = { ...reply, key, requestedAt: monotonicNow() - cacheAgeMs, reportedAgeMs }
      const store = storeOf(scope)
      if (store) await ignoringErrors(scope, () => store.set(key, reply))
    },
    async get(scope, query) {
      const key = keyOf(query)
      const store = storeOf(scope)
      const reply = store ? await ignoringErrors(scope, () => store.get(key)) : last?.key === key && last
      if (!reply || reply.storedAt > Date.now()) return undefined
      const own = last?.storedAt === reply.storedAt ? last : undefined
      const cacheAgeMs = Math.max(Date.now() - reply.storedAt, own ? monotonicNow() - own.requestedAt : 0)
      const maxMs = Math.min(ttlMs, scope.evidence?.maxCacheAgeMs ?? Infinity, limitMs - (own?.reportedAgeMs ?? 0))
      return cacheAgeMs <= maxMs ? { body: reply.body, cacheAgeMs } : undefined
    },
  }
}
