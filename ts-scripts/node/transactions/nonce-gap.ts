// A pool keeps a transaction behind a missing nonce for hours, and mines it as soon as anything fills that gap.
import type { Transaction } from '../schema.js'
import { attemptsOf, latestAttempt, type Sender } from './attempts.js'

/**
 * Old prices are cancelled first, from the last to the first. Cancellations that were refused follow in the order of
 * their nonces, since a chain without a pool takes no other.
 */
export function inSafeOrder(byNonce: Transaction[]): Transaction[] {
  const wasRefused = (row: Transaction): boolean => Boolean(latestAttempt(row).cancels && latestAttempt(row).refusal)
  const expired = byNonce.filter((row) => row.given_up)
  return [
    ...expired.filter((row) => !wasRefused(row)).reverse(),
    ...expired.filter(wasRefused),
    ...byNonce.filter((row) => !row.given_up),
  ]
}

/**
 * A function for one turn. It tells whether sending a transaction, or with none a filler for a nonce before them all,
 * could let the pool mine an old price that is not cancelled yet.
 */
export function gapGuard({ chain }: Sender, waiting: Transaction[]): (row?: Transaction) => Promise<boolean> {
  const pooledById = new Map<number, boolean>()

  async function isPooled(row: Transaction): Promise<boolean> {
    for (const { hash, cancels } of attemptsOf(row)) {
      if (cancels) continue
      const request = chain.client.request({ method: 'eth_getTransactionByHash', params: [hash] }, { retryCount: 0 })
      if (await request.catch(() => null)) return true
    }
    return false
  }

  async function isExpiredAndPooled(row: Transaction): Promise<boolean> {
    const { cancels, refusal } = latestAttempt(row)
    if (!row.given_up || (cancels && !refusal)) return false
    if (!pooledById.has(row.id)) pooledById.set(row.id, await isPooled(row))
    return pooledById.get(row.id) === true
  }

  return async (row) => {
    for (const later of waiting.filter(({ nonce }) => (nonce ?? 0) > (row?.nonce ?? -1))) {
      // To replace what the pool holds fills no gap.
      if (await isExpiredAndPooled(later)) return !(row && (await isExpiredAndPooled(row)))
    }
    return false
  }
}
