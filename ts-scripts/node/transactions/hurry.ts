// What is done for transactions that have been sent and are not mined.
import { getTransactionCount } from 'viem/actions'
import { formatAmount } from '../../common/decimals.js'
import type { Head } from '../chain-watcher.js'
import type { Transaction } from '../schema.js'
import {
  type Attempt,
  attemptsOf,
  broadcast,
  EMPTY_TRANSFER_GAS,
  feesOf,
  labelsOf,
  type Sender,
  signAndSend,
} from './attempts.js'
import { bumpFees, capFees, type Fees, isBelow } from './fees.js'
import { amend } from './queue.js'

const MAX_ATTEMPTS = 10

type Situation = { head: Head; nextNonce: number; market: Fees; balance: bigint }

/** @param waiting In the order of their nonces, none of which is below `nextNonce`. */
export async function hurry(sender: Sender, waiting: Transaction[], head: Head, nextNonce: number): Promise<void> {
  const { quotes } = sender.chain
  const due = waiting.filter((row) => row.retry_at <= Date.now())
  if (due.length === 0) return
  const [market, balance] = await Promise.all([quotes.fees(), quotes.balance(sender.account.address)])
  const situation = { head, nextNonce, market, balance }

  const [first] = waiting
  if (first && first === due[0] && first.nonce !== nextNonce) await fillGap(sender, first, situation)
  for (const row of due) await resend(sender, row, situation)
}

/** Sends a transaction again, since a pool may have dropped it, and for more if its fee is what holds it back. */
async function resend(
  sender: Sender,
  row: Transaction,
  { head, nextNonce, market, balance }: Situation,
): Promise<void> {
  const { db, chain, log, metrics } = sender
  const { bump_after, bump_percent, max_fee_gwei: cap } = chain.settings
  const last = attemptsOf(row).at(-1) as Attempt
  const nonce = row.nonce ?? 0
  const bumped = bumpFees(feesOf(last), market, bump_percent, cap)

  const isCheap = isBelow(feesOf(last), market)
  const wasPassedOver = nonce === nextNonce && head.number > last.block && !last.refusal
  const isOverdue = Date.now() - last.signedAt >= bump_after && (wasPassedOver || isCheap)

  // Some chains accept a transaction that they will never mine, and say nothing.
  const isShunned = isOverdue && !isCheap && bumped && attemptsOf(row).length >= MAX_ATTEMPTS
  if ((last.refusal === 'invalid' || isShunned) && !last.cancels) {
    const cancels = isShunned
      ? `it was not mined in ${MAX_ATTEMPTS} attempts, at the market's fee or more`
      : (row.problem ?? 'the RPC node refused it')
    log.warn(`an empty transaction takes the nonce of one that will not be mined: ${cancels}`, labelsOf(row))
    return void (await signAndSend(sender, row, { nonce, fees: bumped ?? feesOf(last), cancels }))
  }

  const wantsMore = last.refusal === 'underpriced' || isOverdue
  if (wantsMore && bumped && balance >= bumped.price * BigInt(last.cancels ? EMPTY_TRANSFER_GAS : row.gas_limit)) {
    metrics.bumps.inc({ chainID: chain.id })
    return void (await signAndSend(sender, row, { nonce, fees: bumped, cancels: last.cancels }))
  }

  const isTaken = await broadcast(sender, row)
  if (!wantsMore) return void (isTaken && (await amend(db, row, { retry_at: Date.now() + bump_after })))

  const limit = bumped ? "the key's balance" : `the cap of ${formatAmount(cap, 9)} gwei`
  const problem = `its fee is too low, and ${limit} allows no more`
  if (!bumped) metrics.bumpsOverCap.inc({ chainID: chain.id })
  log.error(`a transaction is stuck: ${problem}`, labelsOf(row))
  await amend(db, row, { problem, retry_at: Date.now() + bump_after })
}

/** A nonce that was used from elsewhere and then dropped would hold up all of ours for ever. */
async function fillGap(sender: Sender, first: Transaction, { market }: Situation): Promise<void> {
  const { db, chain, account } = sender
  const signedAt = attemptsOf(first)[0]?.signedAt ?? 0
  if (Date.now() - signedAt < chain.settings.bump_after) return
  const nonce = await getTransactionCount(chain.client, { address: account.address, blockTag: 'pending' })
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

  // It is done until it is signed, so that a crash between leaves nothing for the queue to send.
  const row = await db
    .insertInto('node_transactions')
    .values({ ...own, data: '0x', gas_limit: EMPTY_TRANSFER_GAS, simulate: 0, state: 'done', created_at: Date.now() })
    .returningAll()
    .executeTakeFirstOrThrow()
  await signAndSend(sender, row, { nonce, fees, cancels: `it only fills the unused nonce ${nonce}` })
}
