// What the chain says of transactions that have been sent: mined, undone by a reorg, final, or displaced.
import { type Transaction as ChainTransaction, isAddressEqual } from 'viem'
import { findNonceUser, nonceAt } from '../../chain/write/nonce-user.js'
import { monotonicNow } from '../../common/clock.js'
import type { Head } from '../chains/chain-watcher.js'
import { headerIfKept, unlessOutage } from '../chains/missing-data.js'
import type { Transaction } from '../schema.js'
import { attemptsOf, labelsOf, latestOf, type Sender, transactionsOf } from './attempts.js'
import { noteFailure } from './job-failures.js'
import { amend } from './queue.js'
import { cancelled, findReceipt, findReceiptInBlock, recordReceipt } from './receipts.js'
import { closeAsUnknown, recentlyUnknown } from './unknown-outcome.js'

const FINALIZED_AT_ONCE = 200
/** Receipts may lag for `bump_after`, and at least for so long and so many looks, before the outcome is unknown. */
const LEAST_PATIENCE_MS = 10_000
const LEAST_LOOKS = 20

/** By transaction: since when its nonce has been used with no receipt to be had. */
export type Searches = Map<number, { since: number; looks: number }>

const noBlock = { block_number: null, block_hash: null, receipt: null }

/** Undefined where the RPC node cannot say. */
async function blockStands({ chain }: Sender, row: Transaction, head: Head): Promise<boolean | undefined> {
  if (row.block_number === null || row.block_number > head.number) return undefined
  const header = row.block_number === head.number ? head : await headerIfKept(chain.client, row.block_number)
  return header && header.hash === row.block_hash
}

/** Looks again at mined transactions: all of them after a reorg, and each once more when it is deep enough. */
export async function reviewMined(sender: Sender, head: Head): Promise<void> {
  const { db, chain, account, log } = sender
  const mined = transactionsOf(sender, 'mined').selectAll()
  // If the newest one's block stands, so do those before it.
  const newest = await mined.orderBy('block_number', 'desc').limit(1).executeTakeFirst()
  if (!newest) return
  const finalBlock = head.number - chain.settings.finality_depth
  const isSteady = await blockStands(sender, newest, head)
  const suspects = isSteady ? mined.where('block_number', '<=', finalBlock).limit(FINALIZED_AT_ONCE) : mined

  const verdicts = new Map([[newest.block_hash, isSteady]])
  for (const row of await suspects.orderBy('nonce').execute()) {
    if (!verdicts.has(row.block_hash)) verdicts.set(row.block_hash, await blockStands(sender, row, head))
    const stands =
      verdicts.get(row.block_hash) ?? (await nonceAt(chain.client, account.address, head.number)) > (row.nonce ?? 0)
    if (stands) {
      if ((row.block_number ?? 0) <= finalBlock) await amend(db, row, { state: 'done' })
      continue
    }
    const receipt = await findReceipt(sender, row)
    if (receipt && receipt.blockHash !== row.block_hash) await recordReceipt(sender, row, receipt)
    else {
      log.warn('a reorg has undone a transaction, which keeps its nonce', labelsOf(row))
      // Its receipt is kept: the block may come back, or the RPC node may only lag.
      await amend(db, row, { state: 'sent', outcome: null, problem: null, cause: null, retry_at: 0 })
    }
  }
}

/** Settles the transactions whose nonces the chain has used. False if some must be looked at again. */
export async function settleUsed(sender: Sender, head: Head, searches: Searches): Promise<boolean> {
  const rows = await transactionsOf(sender, 'sent').selectAll().orderBy('nonce').execute()
  const nextNonce = rows.length > 0 ? await nonceAt(sender.chain.client, sender.account.address, head.number) : 0
  const used = rows.filter((row) => (row.nonce ?? 0) < nextNonce)
  for (const row of used) await settle(sender, row, head, searches)

  const open = used.filter(({ state }) => state === 'sent').map(({ id }) => id)
  for (const id of searches.keys()) if (!open.includes(id)) searches.delete(id)
  return open.length === 0
}

async function settle(sender: Sender, row: Transaction, head: Head, searches: Searches): Promise<void> {
  const { db, chain, account } = sender
  const wasUndone = row.block_hash !== null
  const stands = wasUndone ? await blockStands(sender, row, head) : undefined
  if (stands && row.receipt) return recordReceipt(sender, row, JSON.parse(row.receipt))
  const receipt = await findReceipt(sender, row)
  // A backend that lags may still have the receipt from the block that a reorg took.
  if (receipt && !(stands === false && receipt.blockHash === row.block_hash)) return recordReceipt(sender, row, receipt)

  // Only another transaction, seen at this nonce, shows that ours was not executed.
  const user = await findNonceUser(chain.client, account.address, row.nonce ?? 0, head.number).catch(unlessOutage)
  if (user) {
    if (!(await isOurs(sender, row, user))) return displace(sender, row, head.number - Number(user.blockNumber) + 1)
    if (row.hash !== user.hash) await amend(db, row, { hash: user.hash })
  }

  const search = searches.get(row.id) ?? { since: monotonicNow(), looks: 0 }
  searches.set(row.id, search)
  const patience = Math.max(chain.settings.bump_after, LEAST_PATIENCE_MS)
  if (++search.looks >= LEAST_LOOKS && monotonicNow() - search.since >= patience) {
    const found = user && (await findReceiptInBlock(sender, user.hash, Number(user.blockNumber)))
    if (found) return recordReceipt(sender, row, found)
    const cancels = attemptsOf(row).find(({ hash }) => hash === user?.hash)?.cancels
    return cancels ? fail(sender, row, cancels) : closeAsUnknown(sender, row, head)
  }
  const problem = 'its nonce is used, and the RPC node has no receipt yet'
  if (row.problem !== problem) await amend(db, row, { problem, cause: null })
}

/** The same call under another hash is ours too, sped up with a wallet, unless it is another of our transactions. */
async function isOurs({ db }: Sender, row: Transaction, user: ChainTransaction): Promise<boolean> {
  if (attemptsOf(row).some(({ hash }) => hash === user.hash)) return true
  const isSameCall = user.to && isAddressEqual(user.to, row.recipient) && user.input === row.data.toLowerCase()
  if (!isSameCall || Number(user.blockNumber) <= Math.min(...attemptsOf(row).map(({ block }) => block))) return false
  const others = db.selectFrom('node_transactions').select('id').where('id', '!=', row.id)
  return !(await others.where('hash', '=', user.hash).executeTakeFirst())
}

async function displace(sender: Sender, row: Transaction, confirmations: number): Promise<void> {
  // If a reorg took the other transaction, ours could be mined under both nonces.
  if (confirmations < sender.chain.settings.confirmations) return
  sender.log.warn("a transaction's nonce was used from elsewhere", labelsOf(row))
  const reason = row.given_up ?? latestOf(row).cancels
  if (reason) return fail(sender, row, reason)
  const unsigned = { nonce: null, hash: null, attempts: '[]', problem: null, cause: null, retry_at: 0 }
  await amend(sender.db, row, { ...noBlock, ...unsigned, state: 'queued' })
}

async function fail({ db }: Sender, row: Transaction, reason: string): Promise<void> {
  await amend(db, row, { ...noBlock, ...cancelled(row, reason), state: 'done', outcome: 'failed' })
  await noteFailure(db, row)
}

/** Another RPC node, or the same one later, may have the receipts that were missing. */
export async function reviewUnknown(sender: Sender): Promise<void> {
  for (const row of await recentlyUnknown(sender).selectAll().execute()) {
    const receipt = await findReceipt(sender, row)
    if (receipt) await recordReceipt(sender, row, receipt)
  }
}
