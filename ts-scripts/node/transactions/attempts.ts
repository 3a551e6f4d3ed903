import { type Hash, type Hex, keccak256, type LocalAccount } from 'viem'
import { isBusy, type RefusalKind, refusalIn } from '../../chain/write/refusals.js'
import { MAX_TIMER_MS } from '../../common/abort.js'
import type { ResetWatcher } from '../chain-resets/watch-resets.js'
import type { NodeChain } from '../chains/open-chains.js'
import type { NodeContext } from '../context.js'
import type { Transaction } from '../schema.js'
import { storableText } from '../storable-text.js'
import { timestampNow } from '../timestamp.js'
import { timeLeft } from './deadline.js'
import type { Fees } from './fees.js'
import { updateTransaction } from './queue.js'

/** One key on one chain. */
export type Sender = Pick<NodeContext, 'db' | 'log' | 'metrics' | 'problems'> & {
  chain: NodeChain
  resets: ResetWatcher
  account: LocalAccount
}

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
  /** Why the last broadcast failed, and when the failures began. */
  refusal?: RefusalKind | 'busy'
  refusedAt?: number
  /** Set for a cancellation, which is an empty transfer that only uses up the nonce: its reason and its gas limit. */
  cancels?: string
  gas?: number
}

/** Room for a chain that charges its data's cost as gas. */
export const EMPTY_TRANSFER_GAS = 200_000

export function attemptsOf(row: Pick<Transaction, 'attempts'>): Attempt[] {
  return JSON.parse(row.attempts)
}

export function latestAttempt(row: Pick<Transaction, 'attempts'>): Attempt {
  return attemptsOf(row).at(-1) as Attempt
}

export function feesOf({ price, tip }: Attempt): Fees {
  return { price: BigInt(price), tip: tip === undefined ? undefined : BigInt(tip) }
}

/** The most that its latest attempt can cost. */
export function costOf(row: Pick<Transaction, 'attempts' | 'gas_limit'>): bigint {
  const { price, cancels, gas = EMPTY_TRANSFER_GAS } = latestAttempt(row)
  return BigInt(price) * BigInt(cancels ? gas : row.gas_limit)
}

export function logFieldsOf({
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

/** A later `retry_at` than this was set before the clock jumped back. */
export function latestRetryAt({ chain: { settings } }: Sender): number {
  return Date.now() + Math.max(settings.bump_after, 2 * settings.poll_interval)
}

type SigningParameters = { nonce: number; fees: Fees; cancels?: string; gas?: number }

/** Signs a transaction and stores it with its nonce, and only then broadcasts it. */
export async function signAndSend(sender: Sender, row: Transaction, parameters: SigningParameters): Promise<boolean> {
  await sign(sender, row, parameters)
  const isAccepted = await broadcast(sender, row)
  if (isAccepted) sender.log.info('sent a transaction', { ...logFieldsOf(row), maxFeePerGas: parameters.fees.price })
  return isAccepted
}

/** Signs and stores the latest attempt. The same parameters give the same hash, which is listed once. */
export async function sign(
  { db, chain, account }: Sender,
  row: Transaction,
  { nonce, fees: { price, tip }, cancels, gas }: SigningParameters,
): Promise<void> {
  const raw = await account.signTransaction({
    chainId: chain.id,
    nonce,
    ...(cancels
      ? { to: account.address, gas: BigInt(gas ?? EMPTY_TRANSFER_GAS) }
      : { to: row.recipient, data: row.data, gas: BigInt(row.gas_limit) }),
    ...(tip === undefined
      ? { type: 'legacy', gasPrice: price }
      : { type: 'eip1559', maxFeePerGas: price, maxPriorityFeePerGas: tip }),
  })
  const hash = keccak256(raw)
  const signedAt = Date.now()
  const block = attemptsOf(row).find((same) => same.hash === hash)?.block ?? chain.watcher.head?.number ?? 0
  const attempt: Attempt = { hash, raw, price: String(price), tip: tip?.toString(), signedAt, block, cancels, gas }
  const earlier = attemptsOf(row).flatMap((one) => (one.hash === hash ? [] : { ...one, raw: undefined }))

  await updateTransaction(db, row, {
    state: 'sent',
    nonce,
    hash,
    attempts: JSON.stringify([...earlier, attempt]),
    problem: cancels ?? null,
    cause: null,
    retry_at: signedAt + chain.settings.bump_after,
  })
}

/**
 * Broadcasts the latest attempt, which is safe to repeat. A refusal is stored for `resend` to handle.
 * Every broadcast goes through here, so this is what stops an observation from being sent after its deadline.
 */
export async function broadcast(sender: Sender, row: Transaction): Promise<boolean> {
  const { db, chain } = sender
  const { raw, cancels, refusal: known } = latestAttempt(row)
  const hasDeadline = !cancels && row.expires_at !== null
  const left = hasDeadline ? timeLeft(row, await timestampNow(db, chain.watcher.head)) : Infinity
  if (!cancels && (row.given_up || left <= 0)) return false

  // The client retries by itself, for minutes under a rate limit.
  const signal = left < MAX_TIMER_MS ? AbortSignal.timeout(left) : undefined
  const refusal = await chain.client
    .request({ method: 'eth_sendRawTransaction', params: [raw as Hex] }, { signal })
    .then(
      () => undefined,
      (error: unknown) => {
        const { kind, reason } = refusalIn(error)
        return { kind: kind === 'other' && isBusy(error) ? ('busy' as const) : kind, reason }
      },
    )
  if (!refusal || refusal.kind === 'known') {
    if (known) await markAccepted(sender, row)
    return true
  }
  if (signal?.aborted) return false

  const { kind } = refusal
  const problem = storableText(refusal.reason)
  if (kind !== known) sender.log.warn(problem, logFieldsOf(row))
  await updateTransaction(db, row, {
    problem,
    cause: kind === 'no-funds' ? kind : kind === known ? row.cause : null,
    attempts: patchLatestAttempt(row, { refusal: kind, refusedAt: latestAttempt(row).refusedAt ?? Date.now() }),
    retry_at: Date.now() + chain.settings.poll_interval,
  })
  return false
}

export function markAccepted({ db, chain }: Sender, row: Transaction): Promise<void> {
  return updateTransaction(db, row, {
    problem: latestAttempt(row).cancels ?? null,
    cause: null,
    attempts: patchLatestAttempt(row, { refusal: undefined, refusedAt: undefined }),
    retry_at: Date.now() + chain.settings.bump_after,
  })
}

export function patchLatestAttempt(row: Transaction, change: Partial<Attempt>): string {
  return JSON.stringify(attemptsOf(row).with(-1, { ...latestAttempt(row), ...change }))
}
