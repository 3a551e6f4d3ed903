// A transaction that is refused for good holds up every later one of its key, whatever the words of the refusal.
import type { Transaction } from '../schema.js'
import { timeSince } from '../timestamp.js'
import {
  costOf,
  feesOf,
  labelsOf,
  latestOf,
  noteTaken,
  type Sender,
  sign,
  signAndSend,
  withLatest,
} from './attempts.js'
import type { Situation } from './bump.js'
import { startCancel } from './cancel.js'
import { bumpFees, floorOf } from './fees.js'
import { amend } from './queue.js'

/** Short enough that the observations behind it still meet their deadline. */
const MAX_PATIENCE_MS = 15_000
const LEAST_BUSY_PATIENCE_MS = 10_000

/** Whether the key's next transaction, which has just been refused again, should give up its nonce. */
export function isRefusedForGood(
  { chain }: Sender,
  row: Transaction,
  situation: Situation,
  behind: Transaction[],
): boolean {
  const { bump_after, max_fee_gwei } = chain.settings
  const { refusal, refusedAt } = latestOf(row)
  if (!refusal || refusal === 'nonce-used' || row.nonce !== situation.nextNonce) return false
  if (refusal === 'invalid') return true
  // A fee spike or an empty key holds up the others just as much, so giving way would gain nothing.
  if (refusal === 'underpriced' && floorOf(situation.market) >= BigInt(latestOf(row).price)) return false
  if (refusal === 'underpriced' && situation.market.price > max_fee_gwei) return false
  // A later one that the pool has taken shows that the key is not empty, whatever the words say.
  const couldPass = (other: Transaction): boolean =>
    costOf(other) <= situation.balance && (costOf(other) < costOf(row) || !latestOf(other).refusal)
  if (refusal === 'no-funds' && !behind.some(couldPass)) return false

  const patience =
    refusal === 'busy' ? Math.max(4 * bump_after, LEAST_BUSY_PATIENCE_MS) : Math.min(bump_after, MAX_PATIENCE_MS)
  return timeSince(refusedAt ?? Date.now()) >= patience
}

/** Frees the nonce, unless the refusal proves to be about something else. All that it signs has that one nonce. */
export async function freeNonce(sender: Sender, row: Transaction, situation: Situation): Promise<void> {
  const { db, chain, log } = sender
  const { market, balance } = situation
  const call = latestOf(row)
  const nonce = row.nonce ?? 0
  const reason = row.problem ?? 'the RPC node refused it'

  // Unknown words may mean "already known" or "underpriced".
  if (call.refusal === 'other') {
    const pooled = await chain.client
      .request({ method: 'eth_getTransactionByHash', params: [call.hash] })
      .catch(() => {})
    if (pooled) return noteTaken(sender, row)
    const atAnyMarket = { price: 0n, tip: market.tip === undefined ? undefined : 0n }
    const fees = bumpFees(feesOf(call), atAnyMarket, 100, chain.settings.max_fee_gwei)
    const isAffordable = fees && fees.price * BigInt(row.gas_limit) <= balance
    if (isAffordable && (await signAndSend(sender, row, { nonce, fees }))) return
  }

  const isTaken = await startCancel(sender, row, situation, reason)
  const last = latestOf(row)
  if (isTaken || (last.cancels && last.refusal === 'underpriced' && call.refusal !== 'underpriced')) {
    return log.warn(`an empty transaction takes the nonce of one that will not be mined: ${reason}`, labelsOf(row))
  }

  // An empty transfer is refused too, so the call is not at fault, and is kept for when the RPC node takes any.
  await sign(sender, row, { nonce, fees: feesOf(call) })
  await amend(db, row, {
    problem: reason,
    cause: call.refusal === 'no-funds' ? 'no-funds' : 'refused',
    attempts: withLatest(row, { refusal: call.refusal, refusedAt: Date.now(), signedAt: call.signedAt }),
  })
}
