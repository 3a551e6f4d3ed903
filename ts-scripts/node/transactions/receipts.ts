// Looks for a transaction's receipt, and stores it. Not finding one proves nothing: RPC nodes lag and prune.
import { type Hash, numberToHex, type RpcTransactionReceipt } from 'viem'
import { formatDuration } from '../../common/duration.js'
import { headerUnlessPruned, rethrowOutage } from '../chains/missing-data.js'
import type { NodeChain } from '../chains/open-chains.js'
import type { Cause, Transaction } from '../schema.js'
import { attemptsOf, logFieldsOf, type Sender } from './attempts.js'
import { lateBy } from './deadline.js'
import { recordFailure, recordSuccess } from './job-failures.js'
import { updateTransaction } from './queue.js'

export async function findReceipt({ chain }: Sender, row: Transaction): Promise<RpcTransactionReceipt | undefined> {
  const newestFirst = attemptsOf(row)
    .map(({ hash }) => hash)
    .reverse()
  for (const hash of new Set([row.hash ?? [], newestFirst].flat())) {
    const receipt = await chain.client
      .request({ method: 'eth_getTransactionReceipt', params: [hash] })
      .catch(rethrowOutage)
    if (receipt?.blockHash) return receipt
  }
  return undefined
}

/** A node that has dropped its index of transactions may still have their blocks' receipts. */
export async function findReceiptInBlock(
  { chain }: Sender,
  hash: Hash,
  block: number,
): Promise<RpcTransactionReceipt | undefined> {
  const receipts = (await chain.client
    .request({ method: 'eth_getBlockReceipts', params: [numberToHex(block)] } as never, { retryCount: 0 })
    .catch(() => undefined)) as RpcTransactionReceipt[] | undefined
  return Array.isArray(receipts) ? receipts.find(({ transactionHash }) => transactionHash === hash) : undefined
}

export async function recordReceipt(
  { db, chain, log, metrics }: Sender,
  row: Transaction,
  receipt: RpcTransactionReceipt,
): Promise<void> {
  const hash = receipt.transactionHash
  const cancels = attemptsOf(row).find((attempt) => attempt.hash === hash)?.cancels
  const outcome = cancels ? 'failed' : Number(receipt.status) === 1 ? 'succeeded' : 'reverted'
  const block_number = Number(receipt.blockNumber)
  const failure = cancels
    ? cancelled(row, cancels)
    : outcome === 'reverted'
      ? reverted(row, receipt)
      : await minedLate(chain, row, block_number)
  await updateTransaction(db, row, {
    state: row.state === 'done' ? 'done' : 'mined',
    outcome,
    hash,
    block_number,
    block_hash: receipt.blockHash,
    receipt: JSON.stringify({ ...receipt, logsBloom: undefined }),
    problem: failure?.problem ?? null,
    cause: failure?.cause ?? null,
    unknown_since: null,
  })
  await (failure ? recordFailure : recordSuccess)(db, row)

  metrics.confirmed.inc({ chainID: chain.id })
  if (outcome !== 'failed') metrics[outcome].inc({ chainID: chain.id })
  log[outcome === 'succeeded' ? 'info' : 'warn'](`a transaction ${outcome}`, {
    ...logFieldsOf(row),
    block: block_number,
  })
}

type Failure = { problem: string; cause: Cause }

export function cancelled({ given_up }: Transaction, reason: string): Failure {
  if (given_up) return { problem: given_up, cause: 'expired' }
  return { problem: reason, cause: /intrinsic ?gas|floor data gas|basic cost/i.test(reason) ? 'gas-limit' : 'refused' }
}

/** A pool can mine a transaction while the node is down, or ahead of its cancellation. */
async function minedLate({ client }: NodeChain, row: Transaction, block: number): Promise<Failure | undefined> {
  const wasLate = row.given_up || (row.expires_at !== null && row.expires_at < Date.now())
  const header = wasLate ? await headerUnlessPruned(client, block) : undefined
  const seconds = header ? Math.floor(lateBy(row, header.timestamp) / 1000) : 0
  return seconds > 0
    ? { problem: `it was mined ${formatDuration(seconds)} after its deadline`, cause: 'expired' }
    : undefined
}

/** A call that runs out of gas uses all but the 64th that each of its callers holds back. */
function reverted({ gas_limit }: Transaction, { gasUsed }: RpcTransactionReceipt): Failure {
  return Number(gasUsed) < gas_limit * 0.96
    ? { problem: 'it reverted', cause: 'reverted' }
    : { problem: `it reverted, having used up its gas limit of ${gas_limit}`, cause: 'gas-limit' }
}
