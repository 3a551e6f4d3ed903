import type { Client } from 'viem'
import { dryRunOf } from '../../chain/plan/hooks.js'
import { type Journal, journalOf } from '../../chain/write/journal.js'

/** Each call has a journal of its own, which its plan and its real run share. */
const chosen = new WeakMap<Journal, Map<string, Promise<unknown>>>()

/** Chooses a value that depends on the moment once, so that a call sends what its plan showed. */
export function oncePerCall<T>(client: Client, key: string, choose: () => Promise<T>): Promise<T> {
  const journal = journalOf(dryRunOf(client)?.client ?? client)
  const values = chosen.get(journal) ?? new Map<string, Promise<unknown>>()
  const value = values.get(key) ?? choose()
  chosen.set(journal, values.set(key, value))
  return value as Promise<T>
}
