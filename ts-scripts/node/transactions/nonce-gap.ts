// A pool keeps a transaction behind a missing nonce for hours, and mines it as soon as anything fills that gap.
import type { Transaction } from '../schema.js'
import { attemptsOf, latestOf, type Sender } from './attempts.js'

/**
 * Old prices are cancelled first, from the last to the first. Cancellations that were refused follow in the order of
 * their nonces, since a chain without a pool takes no other.
 */
export function inSafeOrder(byNonce: Transaction[]): Transaction[] {
  const wasRefused = (row: Transaction): boolean => Boolean(latestOf(row).cancels && latestOf(row).refusal)
  const old = byNonce.filter((row) => row.given_up)
  return [
    ...old.filter((row) => !wasRefused(row)).reverse(),
    ...old.filter(wasRefused),
    ...byNonce.filter((row) => !row.given_up),
  ]
}

/**
 * A function for one turn. It tells whether sending a transaction, or with none a filler for a nonce before them all,
 * could let the pool mine an old price that is not cancelled yet.
 */
export function gapGuard({ chain }: Sender, waiting: Transaction[]): (row?: Transaction) => Promise<boolean> {
  const answers = new Map<number, boolean>()

  async function isPooled(row: Transaction): Promise<boolean> {
    for (const { hash, cancels } of attemptsOf(row)) {
      if (cancels) continue
      const request = chain.client.request({ method: 'eth_getTransactionByHash', params: [hash] }, { retryCount: 0 })
      if (await request.catch(() => null)) return true
    }
    return false
  }

  async function isOldAndPooled(row: Transaction): Promise<boolean> {
    const { cancels, refusal } = latestOf(row)
    if (!row.given_up || (cancels && !refusal)) return false
    if (!answers.has(row.id)) answers.set(row.id, await isPooled(row))
    return answers.get(row.id) === true
  }

  return async (row) => {
    for (const later of waiting.filter(({ nonce }) => (nonce ?? 0) > (row?.nonce ?? -1))) {
      // To replace what the pool holds fills no gap.
      if (await isOldAndPooled(later)) return !(row && (await isOldAndPooled(row)))
    }
    return false
  }
}
