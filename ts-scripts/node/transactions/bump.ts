// When a waiting transaction's fee is raised, and how far it can be.
import { formatAmount } from '../../common/decimals.js'
import type { Head } from '../chains/chain-watcher.js'
import type { Transaction } from '../schema.js'
import { timeSince } from '../timestamp.js'
import { feesOf, latestAttempt, logFieldsOf, type Sender } from './attempts.js'
import { bumpFees, type Fees, isBelow, minBumpOn } from './fees.js'
import { updateTransaction } from './queue.js'

/** The chain's state during one tick. `nextNonce` is the first that no mined transaction has used. */
export type ChainSnapshot = { head: Head; nextNonce: number; market: Fees; balance: bigint }

export function bumpOn({ chain }: Sender, last: Fees, market: Fees, cap: bigint): Fees | undefined {
  return bumpFees(last, market, chain.settings.bump_percent, cap, minBumpOn(chain.id))
}

/** True if it has waited for `bump_after`, and its fee may be the reason. */
export function isOverdue({ chain }: Sender, row: Transaction, { head, nextNonce, market }: ChainSnapshot): boolean {
  const last = latestAttempt(row)
  const wasLeftOut = row.nonce === nextNonce && head.number > last.block && !last.refusal
  return timeSince(last.signedAt) >= chain.settings.bump_after && (wasLeftOut || isBelow(feesOf(last), market))
}

/** Records that a transaction needs a higher fee than the cap or the balance allows. */
export async function markStuck(sender: Sender, row: Transaction, cause: 'no-funds' | 'fee-cap'): Promise<void> {
  const { db, chain, log, metrics } = sender
  const { max_fee_gwei, bump_after } = chain.settings
  const limit = cause === 'no-funds' ? "the key's balance" : `the cap of ${formatAmount(max_fee_gwei, 9)} gwei`
  const problem = `its fee is too low, and ${limit} allows no more`
  if (cause === 'fee-cap') metrics.bumpsOverCap.inc({ chainID: chain.id })
  log.error(`a transaction is stuck: ${problem}`, logFieldsOf(row))
  await updateTransaction(db, row, { problem, cause, retry_at: Date.now() + bump_after })
}
