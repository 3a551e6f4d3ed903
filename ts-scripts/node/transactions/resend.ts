// What is done for transactions that have been sent and are not mined.
import { nonceAt } from '../../chain/write/nonce-user.js'
import type { Head } from '../chains/chain-watcher.js'
import type { Transaction } from '../schema.js'
import { timeSince, timestampNow } from '../timestamp.js'
import {
  attemptsOf,
  broadcast,
  feesOf,
  latestOf,
  latestRetryAt,
  type Sender,
  signAndSend,
  transactionsOf,
  withLatest,
} from './attempts.js'
import { bumpOn, isOverdue, noteStuck, type Situation } from './bump.js'
import { cancel, transferGas } from './cancel.js'
import { describeMiss, timeLeft } from './deadline.js'
import { capFees, isBelow } from './fees.js'
import { gapGuard, inSafeOrder } from './nonce-gap.js'
import { amend } from './queue.js'
import { freeNonce, isRefusedForGood } from './refusals.js'

const MAX_ATTEMPTS = 10

/**
 * Cancels what has passed its deadline, and sends again what is due. It returns the time to the next deadline.
 * @param onUsed Called if one's nonce is used, which no new head may come to tell.
 */
export async function resendDue(sender: Sender, head: Head, onUsed: () => void): Promise<number> {
  const { db, chain, account, history } = sender
  const rows = await transactionsOf(sender, 'sent').selectAll().orderBy('nonce').execute()
  if (rows.length === 0) return Infinity

  const now = await timestampNow(db, head)
  const live = rows.filter((row) => !row.given_up && !latestOf(row).cancels)
  const [late, left] = [live.filter((row) => timeLeft(row, now) <= 0), live.map((row) => timeLeft(row, now))]
  // It is stored, so that no step of a clock and no other machine can revive it.
  for (const row of late) {
    await amend(db, row, { given_up: describeMiss(row), attempts: withLatest(row, { raw: undefined }), retry_at: 0 })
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
  const situation = { head, nextNonce, market, balance }
  const releasesOldPrice = gapGuard(sender, waiting)
  for (const row of inSafeOrder(due)) {
    if (!(await history.confirm())) return nextDeadline
    if (await releasesOldPrice(row)) continue
    // It may have been settled meanwhile.
    const unchanged = transactionsOf(sender, 'sent')
      .select('id')
      .where('id', '=', row.id)
      .where('version', '=', row.version)
    if (!(await unchanged.executeTakeFirst())) continue
    const reason = row.given_up ?? latestOf(row).cancels
    if (reason) await cancel(sender, row, situation, reason)
    else await resend(sender, row, situation, waiting.slice(1))
  }
  const [first] = waiting
  const hasGap = first && first === due[0] && first.nonce !== nextNonce
  if (hasGap && !(await releasesOldPrice())) await fillGap(sender, first, situation)
  return nextDeadline
}

/** Sends a transaction again, since a pool may have dropped it, and for more if its fee is what holds it back. */
async function resend(sender: Sender, row: Transaction, situation: Situation, behind: Transaction[]): Promise<void> {
  const { db, chain, metrics } = sender
  const { market, balance } = situation
  const last = latestOf(row)
  const bumped = bumpOn(sender, feesOf(last), market, chain.settings.max_fee_gwei)
  const isLate = isOverdue(sender, row, situation)

  // Some chains accept a transaction that they will never mine, and say nothing.
  if (isLate && !isBelow(feesOf(last), market) && bumped && attemptsOf(row).length >= MAX_ATTEMPTS) {
    return cancel(sender, row, situation, `it was not mined in ${MAX_ATTEMPTS} attempts, at the market's fee or more`)
  }

  const wantsMore = last.refusal === 'underpriced' || isLate
  if (wantsMore && bumped && balance >= bumped.price * BigInt(row.gas_limit) && last.refusal !== 'invalid') {
    metrics.bumps.inc({ chainID: chain.id })
    return void (await signAndSend(sender, row, { nonce: row.nonce ?? 0, fees: bumped }))
  }

  const isTaken = await broadcast(sender, row)
  if (!isTaken && isRefusedForGood(sender, row, situation, behind)) return freeNonce(sender, row, situation)
  if (wantsMore) return noteStuck(sender, row, bumped ? 'no-funds' : 'fee-cap')
  if (isTaken) await amend(db, row, { cause: null, problem: null, retry_at: Date.now() + chain.settings.bump_after })
}

/** A nonce that was used from elsewhere and then dropped would hold up all of ours for ever. */
async function fillGap(sender: Sender, first: Transaction, { market }: Situation): Promise<void> {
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
  // It is done until it is signed, so that a crash between leaves nothing for the queue to send.
  const row = await db
    .insertInto('node_transactions')
    .values({ ...own, data: '0x', gas_limit: gas, simulate: 0, state: 'done', created_at: Date.now() })
    .returningAll()
    .executeTakeFirstOrThrow()
  await signAndSend(sender, row, { nonce, fees, gas, cancels: `it only fills the unused nonce ${nonce}` })
}
