import { type Hash, type Hex, keccak256, type LocalAccount } from 'viem'
import { type RefusalKind, refusalIn } from '../../chain/refusals.js'
import type { Log } from '../../common/log.js'
import type { NodeChain } from '../chains.js'
import type { Metrics } from '../metrics.js'
import type { NodeDb, Transaction } from '../schema.js'
import type { Fees } from './fees.js'
import { amend } from './queue.js'

/** One key on one chain. */
export type Sender = { db: NodeDb; chain: NodeChain; account: LocalAccount; log: Log; metrics: Metrics }

/** One signed form of a transaction. All have the same nonce, so at most one is mined. */
export type Attempt = {
  hash: Hash
  /** Only the latest is kept. */
  raw?: Hex
  price: string
  tip?: string
  signedAt: number
  /** The head when it was signed. */
  block: number
  /** Why the last broadcast failed. */
  refusal?: RefusalKind
  /** Why it is an empty transfer, which only uses up the nonce. */
  cancels?: string
}

/** Room for a chain that charges its data's cost as gas. */
export const EMPTY_TRANSFER_GAS = 200_000

export function attemptsOf(row: Pick<Transaction, 'attempts'>): Attempt[] {
  return JSON.parse(row.attempts)
}

export function feesOf({ price, tip }: Attempt): Fees {
  return { price: BigInt(price), tip: tip === undefined ? undefined : BigInt(tip) }
}

export function labelsOf({
  id,
  job_id,
  chain_id,
  sender,
  nonce,
  hash,
}: Transaction): Record<string, string | number | null> {
  return { transaction: id, job: job_id, chain: chain_id, from: sender, nonce, hash }
}

export function transactionsOf({ db, chain, account }: Sender, state: Transaction['state']) {
  return db
    .selectFrom('node_transactions')
    .where('state', '=', state)
    .where('chain_id', '=', chain.id)
    .where('sender', '=', account.address)
}

type Terms = { nonce: number; fees: Fees; cancels?: string }

/** Signs a transaction and stores it with its nonce, and only then broadcasts it. */
export async function signAndSend(sender: Sender, row: Transaction, { nonce, fees, cancels }: Terms): Promise<boolean> {
  const { db, chain, account } = sender
  const { price, tip } = fees
  const raw = await account.signTransaction({
    chainId: chain.id,
    nonce,
    ...(cancels
      ? { to: account.address, gas: BigInt(EMPTY_TRANSFER_GAS) }
      : { to: row.recipient, data: row.data, gas: BigInt(row.gas_limit) }),
    ...(tip === undefined
      ? { type: 'legacy', gasPrice: price }
      : { type: 'eip1559', maxFeePerGas: price, maxPriorityFeePerGas: tip }),
  })
  const hash = keccak256(raw)
  const signedAt = Date.now()
  const block = chain.watcher.head?.number ?? 0
  const attempt: Attempt = { hash, raw, price: String(price), tip: tip?.toString(), signedAt, block, cancels }
  const attempts = JSON.stringify([...attemptsOf(row).map((earlier) => ({ ...earlier, raw: undefined })), attempt])

  await amend(db, row, {
    state: 'sent',
    nonce,
    hash,
    attempts,
    problem: null,
    retry_at: signedAt + chain.settings.bump_after,
  })
  const isTaken = await broadcast(sender, row)
  if (isTaken) sender.log.info('sent a transaction', { ...labelsOf(row), maxFeePerGas: price })
  return isTaken
}

/** Broadcasts the latest attempt, which is harmless to repeat. A refusal is stored, for the tracker to act on. */
export async function broadcast({ db, chain, log }: Sender, row: Transaction): Promise<boolean> {
  const attempts = attemptsOf(row)
  const latest = attempts.at(-1) as Required<Attempt>
  const refusal = await chain.client
    .request({ method: 'eth_sendRawTransaction', params: [latest.raw] })
    .then(() => undefined, refusalIn)
  const isTaken = !refusal || refusal.kind === 'known'
  if (isTaken && !latest.refusal) return true

  const problem = isTaken ? null : refusal.reason
  if (problem && refusal?.kind !== latest.refusal) log.warn(problem, labelsOf(row))
  await amend(db, row, {
    problem,
    attempts: JSON.stringify(attempts.with(-1, { ...latest, refusal: isTaken ? undefined : refusal.kind })),
    retry_at: Date.now() + (isTaken ? chain.settings.bump_after : chain.settings.poll_interval),
  })
  return isTaken
}
