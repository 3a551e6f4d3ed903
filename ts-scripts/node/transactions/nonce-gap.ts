// A pool keeps a transaction behind a missing nonce for hours, and mines it as soon as anything fills that gap.
import type { Transaction } from '../schema.js'
import { attemptsOf, latestAttempt, type Sender } from './attempts.js'

/**
 * Expired prices are cancelled first, from the highest nonce down. Refused cancellations follow in nonce order, since a
 * chain without a pool accepts no other order.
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
 * Returns a check that is valid for one tick: could sending this transaction let the pool mine an expired price that is
 * not cancelled yet? Without an argument, it checks a gap filler below all the waiting nonces.
 */
export function createNonceGapCheck(
  { chain }: Sender,
  waiting: Transaction[],
): (row?: Transaction) => Promise<boolean> {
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
      // Replacing a transaction that is in the pool fills no gap.
      if (await isExpiredAndPooled(later)) return !(row && (await isExpiredAndPooled(row)))
    }
    return false
  }
}
