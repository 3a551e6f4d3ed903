// What the chain says of transactions that have been sent: mined, undone by a reorg, final, or displaced.
import { type Hash, isAddressEqual, numberToHex, type RpcTransactionReceipt } from 'viem'
import { getBlock } from 'viem/actions'
import { fetchHeader } from '../../chain/fetch-logs.js'
import { nodeErrorIn } from '../../chain/rpc-error.js'
import type { Head } from '../chain-watcher.js'
import type { Transaction } from '../schema.js'
import { attemptsOf, labelsOf, type Sender, transactionsOf } from './attempts.js'
import { amend } from './queue.js'

const FINALIZED_AT_ONCE = 200
/** How long receipts may lag, where the RPC node lacks the old state that would show who used a nonce. */
const RECEIPT_PATIENCE_MS = 10 * 60_000

const unmined = { outcome: null, block_number: null, block_hash: null, receipt: null, problem: null, retry_at: 0 }

export async function nonceAt({ chain, account }: Sender, block: number): Promise<number> {
  return Number(
    await chain.client.request({ method: 'eth_getTransactionCount', params: [account.address, numberToHex(block)] }),
  )
}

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
  const user = await findUserOf(sender, row.nonce ?? 0, head)
  const isDisplaced = user
    ? !attempts.some(({ hash }) => hash === user)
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

/** The transaction that used a nonce, or undefined if the RPC node lacks the old state that would show its block. */
async function findUserOf(sender: Sender, nonce: number, head: Head): Promise<Hash | undefined> {
  const isUsedAt = async (block: number): Promise<boolean> => block > 0 && (await nonceAt(sender, block)) > nonce
  try {
    let [unused, used] = [head.number - 1, head.number]
    for (let step = 2; await isUsedAt(unused); step *= 2) [unused, used] = [Math.max(unused - step, 0), unused]
    while (used - unused > 1) {
      const middle = Math.floor((unused + used) / 2)
      if (await isUsedAt(middle)) used = middle
      else unused = middle
    }
    const { transactions } = await getBlock(sender.chain.client, {
      blockNumber: BigInt(used),
      includeTransactions: true,
    })
    return transactions.find((one) => isAddressEqual(one.from, sender.account.address) && one.nonce === nonce)?.hash
  } catch (error) {
    if (nodeErrorIn(error)) return undefined
    throw error
  }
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
