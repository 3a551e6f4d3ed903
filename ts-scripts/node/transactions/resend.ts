// Resends, bumps or cancels transactions that have been sent and are not mined.
import { nonceAt } from '../../chain/write/nonce-user.js'
import type { Head } from '../chains/chain-watcher.js'
import type { Transaction } from '../schema.js'
import { timeSince, timestampNow } from '../timestamp.js'
import {
  attemptsOf,
  broadcast,
  feesOf,
  latestAttempt,
  latestRetryAt,
  patchLatestAttempt,
  type Sender,
  signAndSend,
  transactionsOf,
} from './attempts.js'
import { bumpOn, type ChainSnapshot, isOverdue, markStuck } from './bump.js'
import { cancel, transferGas } from './cancel.js'
import { describeMissedDeadline, timeLeft } from './deadline.js'
import { capFees, isBelow } from './fees.js'
import { createNonceGapCheck, inSafeOrder } from './nonce-gap.js'
import { updateTransaction } from './queue.js'
import { freeNonce, isPermanentlyRefused } from './refusals.js'

const MAX_ATTEMPTS = 10

/**
 * Cancels what has passed its deadline, and resends what is due. Returns the time until the next deadline.
 * @param onUsed Called if a transaction's nonce is used, since no new head may come to show that.
 */
export async function resendDue(sender: Sender, head: Head, onUsed: () => void): Promise<number> {
  const { db, chain, account, resets } = sender
  const rows = await transactionsOf(sender, 'sent').selectAll().orderBy('nonce').execute()
  if (rows.length === 0) return Infinity

  const now = await timestampNow(db, head)
  const live = rows.filter((row) => !row.given_up && !latestAttempt(row).cancels)
  const [late, left] = [live.filter((row) => timeLeft(row, now) <= 0), live.map((row) => timeLeft(row, now))]
  // Store the expiry, so that no clock jump and no other machine can revive the transaction.
  for (const row of late) {
    await updateTransaction(db, row, {
      given_up: describeMissedDeadline(row),
      attempts: patchLatestAttempt(row, { raw: undefined }),
      retry_at: 0,
    })
  }
  const nextDeadline = Math.min(...left.filter((milliseconds) => milliseconds > 0))

  const isDue = ({ retry_at }: Transaction): boolean => retry_at <= Date.now() || retry_at > latestRetryAt(sender)
  if (!rows.some(isDue)) return nextDeadline
  const nextNonce = await nonceAt(chain.client, account.address, head.number)
  const waiting = rows.filter((row) => (row.nonce ?? 0) >= nextNonce)
  if (waiting.length < rows.length) onUsed()
  const due = waiting.filter(isDue)
  if (due.length === 0) return nextDeadline

  const [market, balance] = await Promise.all([chain.quotes.fees(), chain.quotes.balance(account.address)])
  const snapshot = { head, nextNonce, market, balance }
  const releasesExpiredPrice = createNonceGapCheck(sender, waiting)
  for (const row of inSafeOrder(due)) {
    if (!(await resets.confirm())) return nextDeadline
    if (await releasesExpiredPrice(row)) continue
    // It may have been resolved meanwhile.
    const unchanged = transactionsOf(sender, 'sent')
      .select('id')
      .where('id', '=', row.id)
      .where('version', '=', row.version)
    if (!(await unchanged.executeTakeFirst())) continue
    const reason = row.given_up ?? latestAttempt(row).cancels
    if (reason) await cancel(sender, row, snapshot, reason)
    else await resend(sender, row, snapshot, waiting.slice(1))
  }
  const [first] = waiting
  const hasGap = first && first === due[0] && first.nonce !== nextNonce
  if (hasGap && !(await releasesExpiredPrice())) await fillGap(sender, first, snapshot)
  return nextDeadline
}

/** Resends a transaction, since a pool may have dropped it. Raises the fee if that is what holds it back. */
async function resend(sender: Sender, row: Transaction, snapshot: ChainSnapshot, behind: Transaction[]): Promise<void> {
  const { db, chain, metrics } = sender
  const { market, balance } = snapshot
  const last = latestAttempt(row)
  const bumped = bumpOn(sender, feesOf(last), market, chain.settings.max_fee_gwei)
  const isLate = isOverdue(sender, row, snapshot)

  // Some chains accept a transaction that they will never mine, and say nothing.
  if (isLate && !isBelow(feesOf(last), market) && bumped && attemptsOf(row).length >= MAX_ATTEMPTS) {
    return cancel(sender, row, snapshot, `it was not mined in ${MAX_ATTEMPTS} attempts, at the market's fee or more`)
  }

  const needsBump = last.refusal === 'underpriced' || isLate
  if (needsBump && bumped && balance >= bumped.price * BigInt(row.gas_limit) && last.refusal !== 'invalid') {
    metrics.bumps.inc({ chainID: chain.id })
    return void (await signAndSend(sender, row, { nonce: row.nonce ?? 0, fees: bumped }))
  }

  const isAccepted = await broadcast(sender, row)
  if (!isAccepted && isPermanentlyRefused(sender, row, snapshot, behind)) return freeNonce(sender, row, snapshot)
  if (needsBump) return markStuck(sender, row, bumped ? 'no-funds' : 'fee-cap')
  if (isAccepted)
    await updateTransaction(db, row, { cause: null, problem: null, retry_at: Date.now() + chain.settings.bump_after })
}

/** A nonce that another program used for a dropped transaction would block all of ours forever. */
async function fillGap(sender: Sender, first: Transaction, { market }: ChainSnapshot): Promise<void> {
  const { db, chain, account } = sender
  if (timeSince(attemptsOf(first)[0]?.signedAt ?? 0) < chain.settings.bump_after) return
  // The gap is all that keeps it from being mined.
  if (first.cause === 'not-cancelled') return
  const nonce = await nonceAt(chain.client, account.address, 'pending')
  if (nonce >= (first.nonce ?? 0)) return

  const own = { chain_id: chain.id, sender: account.address, recipient: account.address }
  const fees = capFees(market, chain.settings.max_fee_gwei)
  const taken = await db
    .selectFrom('node_transactions')
    .select('id')
    .where('state', 'in', ['sent', 'mined'])
    .where((row) => row.and({ chain_id: chain.id, sender: account.address, nonce }))
    .executeTakeFirst()
  if (taken) return

  const gas = await transferGas(sender)
  // Insert it as `done` until it is signed, so that a crash in between leaves nothing for the queue to send.
  const row = await db
    .insertInto('node_transactions')
    .values({ ...own, data: '0x', gas_limit: gas, simulate: 0, state: 'done', created_at: Date.now() })
    .returningAll()
    .executeTakeFirstOrThrow()
  await signAndSend(sender, row, { nonce, fees, gas, cancels: `it only fills the unused nonce ${nonce}` })
}
