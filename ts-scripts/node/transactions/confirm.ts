// Tracks sent transactions on chain: mined, reorged, final, or displaced by another at the same nonce.
import { type Transaction as ChainTransaction, isAddressEqual } from 'viem'
import { findNonceUser, nonceAt } from '../../chain/write/nonce-user.js'
import { monotonicNow } from '../../common/clock.js'
import type { Head } from '../chains/chain-watcher.js'
import { headerUnlessPruned, rethrowOutage } from '../chains/missing-data.js'
import type { Transaction } from '../schema.js'
import { attemptsOf, latestAttempt, logFieldsOf, type Sender, transactionsOf } from './attempts.js'
import { recordFailure } from './job-failures.js'
import { updateTransaction } from './queue.js'
import { cancelled, findReceipt, findReceiptInBlock, recordReceipt } from './receipts.js'
import { closeAsUnknown, recentlyUnknown } from './unknown-outcome.js'

const FINALIZE_BATCH_SIZE = 200
/**
 * The outcome is unknown once a receipt has been missing for `bump_after`, and at least this time and these lookups.
 */
const MIN_SEARCH_MS = 10_000
const MIN_LOOKUPS = 20

/** By transaction id: the search for the receipt of a used nonce. */
export type ReceiptSearches = Map<number, { since: number; lookups: number }>

const noBlock = { block_number: null, block_hash: null, receipt: null }

/** Undefined if the RPC node lacks the block. */
async function isCanonical({ chain }: Sender, row: Transaction, head: Head): Promise<boolean | undefined> {
  if (row.block_number === null || row.block_number > head.number) return undefined
  const header = row.block_number === head.number ? head : await headerUnlessPruned(chain.client, row.block_number)
  return header && header.hash === row.block_hash
}

/** Rechecks mined transactions: all of them after a reorg, and each one when it reaches `finality_depth`. */
export async function reviewMined(sender: Sender, head: Head): Promise<void> {
  const { db, chain, account, log } = sender
  const mined = transactionsOf(sender, 'mined').selectAll()
  // If the newest one's block is canonical, so are the earlier ones.
  const newest = await mined.orderBy('block_number', 'desc').limit(1).executeTakeFirst()
  if (!newest) return
  const finalBlock = head.number - chain.settings.finality_depth
  const isNewestInChain = await isCanonical(sender, newest, head)
  const toCheck = isNewestInChain ? mined.where('block_number', '<=', finalBlock).limit(FINALIZE_BATCH_SIZE) : mined

  const canonicalByHash = new Map([[newest.block_hash, isNewestInChain]])
  for (const row of await toCheck.orderBy('nonce').execute()) {
    if (!canonicalByHash.has(row.block_hash)) canonicalByHash.set(row.block_hash, await isCanonical(sender, row, head))
    const isInChain =
      canonicalByHash.get(row.block_hash) ??
      (await nonceAt(chain.client, account.address, head.number)) > (row.nonce ?? 0)
    if (isInChain) {
      if ((row.block_number ?? 0) <= finalBlock) await updateTransaction(db, row, { state: 'done' })
      continue
    }
    const receipt = await findReceipt(sender, row)
    if (receipt && receipt.blockHash !== row.block_hash) await recordReceipt(sender, row, receipt)
    else {
      log.warn('a reorg has undone a transaction, which keeps its nonce', logFieldsOf(row))
      // Its receipt is kept: the block may come back, or the RPC node may only lag.
      await updateTransaction(db, row, { state: 'sent', outcome: null, problem: null, cause: null, retry_at: 0 })
    }
  }
}

/** Resolves the transactions whose nonces the chain has used. False if some must be checked again. */
export async function resolveUsedNonces(sender: Sender, head: Head, searches: ReceiptSearches): Promise<boolean> {
  const rows = await transactionsOf(sender, 'sent').selectAll().orderBy('nonce').execute()
  const nextNonce = rows.length > 0 ? await nonceAt(sender.chain.client, sender.account.address, head.number) : 0
  const used = rows.filter((row) => (row.nonce ?? 0) < nextNonce)
  for (const row of used) await resolveUsedNonce(sender, row, head, searches)

  const open = used.filter(({ state }) => state === 'sent').map(({ id }) => id)
  for (const id of searches.keys()) if (!open.includes(id)) searches.delete(id)
  return open.length === 0
}

async function resolveUsedNonce(
  sender: Sender,
  row: Transaction,
  head: Head,
  searches: ReceiptSearches,
): Promise<void> {
  const { db, chain, account } = sender
  const wasUndone = row.block_hash !== null
  const isInChain = wasUndone ? await isCanonical(sender, row, head) : undefined
  if (isInChain && row.receipt) return recordReceipt(sender, row, JSON.parse(row.receipt))
  const receipt = await findReceipt(sender, row)
  // A lagging backend may still return the receipt from the reorged block.
  if (receipt && !(isInChain === false && receipt.blockHash === row.block_hash))
    return recordReceipt(sender, row, receipt)

  // Only another transaction, seen at this nonce, shows that ours was not executed.
  const user = await findNonceUser(chain.client, account.address, row.nonce ?? 0, head.number).catch(rethrowOutage)
  if (user) {
    if (!(await isOurs(sender, row, user)))
      return handleDisplaced(sender, row, head.number - Number(user.blockNumber) + 1)
    if (row.hash !== user.hash) await updateTransaction(db, row, { hash: user.hash })
  }

  const search = searches.get(row.id) ?? { since: monotonicNow(), lookups: 0 }
  searches.set(row.id, search)
  const timeout = Math.max(chain.settings.bump_after, MIN_SEARCH_MS)
  if (++search.lookups >= MIN_LOOKUPS && monotonicNow() - search.since >= timeout) {
    const found = user && (await findReceiptInBlock(sender, user.hash, Number(user.blockNumber)))
    if (found) return recordReceipt(sender, row, found)
    const cancels = attemptsOf(row).find(({ hash }) => hash === user?.hash)?.cancels
    return cancels ? fail(sender, row, cancels) : closeAsUnknown(sender, row, head)
  }
  const problem = 'its nonce is used, and the RPC node has no receipt yet'
  if (row.problem !== problem) await updateTransaction(db, row, { problem, cause: null })
}

/** The same call under another hash is ours, sped up with a wallet, unless that hash is another of our transactions. */
async function isOurs({ db }: Sender, row: Transaction, user: ChainTransaction): Promise<boolean> {
  if (attemptsOf(row).some(({ hash }) => hash === user.hash)) return true
  const isSameCall = user.to && isAddressEqual(user.to, row.recipient) && user.input === row.data.toLowerCase()
  if (!isSameCall || Number(user.blockNumber) <= Math.min(...attemptsOf(row).map(({ block }) => block))) return false
  const others = db.selectFrom('node_transactions').select('id').where('id', '!=', row.id)
  return !(await others.where('hash', '=', user.hash).executeTakeFirst())
}

async function handleDisplaced(sender: Sender, row: Transaction, confirmations: number): Promise<void> {
  // If the other transaction were reorged, ours could be mined under both nonces.
  if (confirmations < sender.chain.settings.confirmations) return
  sender.log.warn("a transaction's nonce was used from elsewhere", logFieldsOf(row))
  const reason = row.given_up ?? latestAttempt(row).cancels
  if (reason) return fail(sender, row, reason)
  const unsigned = { nonce: null, hash: null, attempts: '[]', problem: null, cause: null, retry_at: 0 }
  await updateTransaction(sender.db, row, { ...noBlock, ...unsigned, state: 'queued' })
}

async function fail({ db }: Sender, row: Transaction, reason: string): Promise<void> {
  await updateTransaction(db, row, { ...noBlock, ...cancelled(row, reason), state: 'done', outcome: 'failed' })
  await recordFailure(db, row)
}

/** Another RPC node, or the same one later, may have the receipts that were missing. */
export async function reviewUnknown(sender: Sender): Promise<void> {
  for (const row of await recentlyUnknown(sender).selectAll().execute()) {
    const receipt = await findReceipt(sender, row)
    if (receipt) await recordReceipt(sender, row, receipt)
  }
}
