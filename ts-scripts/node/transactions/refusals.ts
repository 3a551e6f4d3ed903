// A permanently refused transaction blocks every later one of its key, whatever the error message says.
import type { Transaction } from '../schema.js'
import { timeSince } from '../timestamp.js'
import {
  costOf,
  feesOf,
  latestAttempt,
  logFieldsOf,
  markAccepted,
  patchLatestAttempt,
  type Sender,
  sign,
  signAndSend,
} from './attempts.js'
import type { ChainSnapshot } from './bump.js'
import { startCancel } from './cancel.js'
import { bumpFees, feeFloorOf } from './fees.js'
import { updateTransaction } from './queue.js'

/** Short enough that the observations behind it still meet their deadline. */
const MAX_RETRY_MS = 15_000
const MIN_BUSY_RETRY_MS = 10_000

/** Whether the key's next transaction, which has just been refused again, should give up its nonce. */
export function isPermanentlyRefused(
  { chain }: Sender,
  row: Transaction,
  snapshot: ChainSnapshot,
  behind: Transaction[],
): boolean {
  const { bump_after, max_fee_gwei } = chain.settings
  const { refusal, refusedAt } = latestAttempt(row)
  if (!refusal || refusal === 'nonce-used' || row.nonce !== snapshot.nextNonce) return false
  if (refusal === 'invalid') return true
  // A fee spike or an empty key blocks the later transactions too, so freeing the nonce would gain nothing.
  if (refusal === 'underpriced' && feeFloorOf(snapshot.market) >= BigInt(latestAttempt(row).price)) return false
  if (refusal === 'underpriced' && snapshot.market.price > max_fee_gwei) return false
  // If the pool has accepted a later one, the key is not empty, whatever the message says.
  const couldPass = (other: Transaction): boolean =>
    costOf(other) <= snapshot.balance && (costOf(other) < costOf(row) || !latestAttempt(other).refusal)
  if (refusal === 'no-funds' && !behind.some(couldPass)) return false

  const timeout = refusal === 'busy' ? Math.max(4 * bump_after, MIN_BUSY_RETRY_MS) : Math.min(bump_after, MAX_RETRY_MS)
  return timeSince(refusedAt ?? Date.now()) >= timeout
}

/** Frees the nonce, unless the refusal turns out to be temporary. Everything that it signs has the same nonce. */
export async function freeNonce(sender: Sender, row: Transaction, snapshot: ChainSnapshot): Promise<void> {
  const { db, chain, log } = sender
  const { market, balance } = snapshot
  const call = latestAttempt(row)
  const nonce = row.nonce ?? 0
  const reason = row.problem ?? 'the RPC node refused it'

  // An unrecognized message may mean "already known" or "underpriced".
  if (call.refusal === 'other') {
    const pooled = await chain.client
      .request({ method: 'eth_getTransactionByHash', params: [call.hash] })
      .catch(() => {})
    if (pooled) return markAccepted(sender, row)
    const atAnyMarket = { price: 0n, tip: market.tip === undefined ? undefined : 0n }
    const fees = bumpFees(feesOf(call), atAnyMarket, 100, chain.settings.max_fee_gwei)
    const isAffordable = fees && fees.price * BigInt(row.gas_limit) <= balance
    if (isAffordable && (await signAndSend(sender, row, { nonce, fees }))) return
  }

  const isAccepted = await startCancel(sender, row, snapshot, reason)
  const last = latestAttempt(row)
  if (isAccepted || (last.cancels && last.refusal === 'underpriced' && call.refusal !== 'underpriced')) {
    return log.warn(`a refused transaction is cancelled to free its nonce: ${reason}`, logFieldsOf(row))
  }

  // An empty transfer is refused too, so the call is not the cause. Keep it until the RPC node accepts transactions.
  await sign(sender, row, { nonce, fees: feesOf(call) })
  await updateTransaction(db, row, {
    problem: reason,
    cause: call.refusal === 'no-funds' ? 'no-funds' : 'refused',
    attempts: patchLatestAttempt(row, { refusal: call.refusal, refusedAt: Date.now(), signedAt: call.signedAt }),
  })
}
