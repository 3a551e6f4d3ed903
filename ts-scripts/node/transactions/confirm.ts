// What the chain says of transactions that have been sent: mined, undone by a reorg, final, or displaced.
import type { RpcTransactionReceipt } from 'viem'
import { fetchHeader } from '../../chain/fetch-logs.js'
import { findNonceUser } from '../../chain/nonce-user.js'
import type { Head } from '../chain-watcher.js'
import type { Transaction } from '../schema.js'
import { attemptsOf, labelsOf, type Sender, transactionsOf } from './attempts.js'
import { amend } from './queue.js'

const FINALIZED_AT_ONCE = 200
/** How long receipts may lag, where the RPC node lacks the old state that would show who used a nonce. */
const RECEIPT_PATIENCE_MS = 10 * 60_000

const unmined = { outcome: null, block_number: null, block_hash: null, receipt: null, problem: null, retry_at: 0 }

/** Looks again at mined transactions: all of them after a reorg, and each once more when it is deep enough. */
export async function reviewMined(sender: Sender, head: Head): Promise<void> {
  const { db, chain, log } = sender
  const mined = transactionsOf(sender, 'mined').selectAll()
  // If the newest one's block stands, so do those before it.
  const newest = await mined.orderBy('block_number', 'desc').limit(1).executeTakeFirst()
  if (!newest) return
  const number = newest.block_number ?? 0
  const stands = number <= head.number && (await fetchHeader(chain.client, number)).hash === newest.block_hash

  const finalBlock = head.number - chain.settings.finality_depth
  const suspects = stands ? mined.where('block_number', '<=', finalBlock).limit(FINALIZED_AT_ONCE) : mined
  for (const row of await suspects.orderBy('nonce').execute()) {
    const receipt = await findReceipt(sender, row)
    if (!receipt) {
      log.warn('a reorg has undone a transaction, which is sent again', labelsOf(row))
      await amend(db, row, { ...unmined, state: 'sent' })
    } else if (receipt.blockHash !== row.block_hash) await recordReceipt(sender, row, receipt)
    else if (Number(receipt.blockNumber) <= finalBlock) await amend(db, row, { state: 'done' })
  }
}

/** For a transaction whose nonce the chain has used: it is mined, or another has taken its place. */
export async function settle(sender: Sender, row: Transaction, head: Head): Promise<void> {
  const receipt = await findReceipt(sender, row)
  if (receipt) return recordReceipt(sender, row, receipt)

  // A missing receipt alone proves nothing, as a node may index them late, and sending again would then act twice.
  const attempts = attemptsOf(row)
  const user = await findNonceUser(sender.chain.client, sender.account.address, row.nonce ?? 0, head.number)
  const isDisplaced = user
    ? !attempts.some(({ hash }) => hash === user.hash)
    : attempts.every(({ signedAt }) => Date.now() - signedAt > RECEIPT_PATIENCE_MS)
  if (!isDisplaced) return

  sender.log.warn("a transaction's nonce was used from elsewhere", labelsOf(row))
  const cancels = attempts.at(-1)?.cancels
  await amend(
    sender.db,
    row,
    cancels
      ? { state: 'done', outcome: 'failed', problem: cancels }
      : { ...unmined, state: 'queued', nonce: null, hash: null, attempts: '[]' },
  )
}

async function findReceipt({ chain }: Sender, row: Transaction): Promise<RpcTransactionReceipt | undefined> {
  const hashes = new Set(
    [
      row.hash ?? [],
      attemptsOf(row)
        .map(({ hash }) => hash)
        .reverse(),
    ].flat(),
  )
  for (const hash of hashes) {
    const receipt = await chain.client.request({ method: 'eth_getTransactionReceipt', params: [hash] })
    if (receipt?.blockHash) return receipt
  }
  return undefined
}

async function recordReceipt(
  { db, chain, log, metrics }: Sender,
  row: Transaction,
  receipt: RpcTransactionReceipt,
): Promise<void> {
  const hash = receipt.transactionHash
  const cancels = attemptsOf(row).find((attempt) => attempt.hash === hash)?.cancels
  const outcome = cancels ? 'failed' : Number(receipt.status) === 1 ? 'succeeded' : 'reverted'
  const block_number = Number(receipt.blockNumber)
  await amend(db, row, {
    state: 'mined',
    outcome,
    hash,
    block_number,
    block_hash: receipt.blockHash,
    receipt: JSON.stringify({ ...receipt, logsBloom: undefined }),
    problem: cancels ?? (outcome === 'reverted' ? 'it reverted' : null),
  })

  metrics.confirmed.inc({ chainID: chain.id })
  if (outcome !== 'failed') metrics[outcome].inc({ chainID: chain.id })
  log[outcome === 'succeeded' ? 'info' : 'warn'](`a transaction ${outcome}`, { ...labelsOf(row), block: block_number })
}
