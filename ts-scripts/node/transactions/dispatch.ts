import { sql } from 'kysely'
import { nonceAt } from '../../chain/write/nonce-user.js'
import { backoff } from '../../common/backoff.js'
import { formatAmount } from '../../common/decimals.js'
import type { Transaction } from '../schema.js'
import { storableText } from '../storable-text.js'
import { timeSince, timestampNow } from '../timestamp.js'
import {
  costOf,
  latestAttempt,
  latestRetryAt,
  logFieldsOf,
  type Sender,
  signAndSend,
  transactionsOf,
} from './attempts.js'
import { describeMissedDeadline, timeLeft } from './deadline.js'
import { capFees, feeFloorOf } from './fees.js'
import { type JobFailure, recordFailure } from './job-failures.js'
import { updateTransaction } from './queue.js'
import { type Blocker, simulate } from './simulate.js'

/** Pools evict an account's later transactions first, and each one that waits may need its fee raised. */
const MAX_IN_FLIGHT = 128
const BATCH_SIZE = 16
/** The longest pause of a job whose transactions are refused, in units of `bump_after`. */
const MAX_PAUSE = 10
/** Submissions and answers are independent of each other. These jobs' calls are not. */
const ORDERED_TYPES = ['cron', 'webhook']

type Queued = Transaction & { type: string | null; last_failure: string | null }

/**
 * Assigns nonces to queued transactions and sends them, in the order of their runs. One that cannot be sent gets no
 * nonce, so it blocks no other job. Returns whether more may be waiting.
 */
export async function dispatch(sender: Sender, signal: AbortSignal): Promise<boolean> {
  const { db, chain, account, resets } = sender
  const { client, settings, quotes } = chain
  const due = await dueTransactions(sender)
  if (due.length === 0) return false

  const { inFlight, nextNonce } = await noncesOf(sender)
  const rows = due.slice(0, Math.max(MAX_IN_FLIGHT - inFlight, 0))
  if (rows.length === 0) return false

  // Read the chain's nonce each time, because the key may be in use elsewhere.
  const [isSameHistory, chainNonce, blockers, market] = await Promise.all([
    resets.confirm(),
    nonceAt(client, account.address, 'pending'),
    Promise.all(rows.map((row) => findBlocker(sender, row))),
    quotes.recentFees(),
  ])
  if (!isSameHistory) return false
  const fees = capFees(market, settings.max_fee_gwei)
  const priceOf = (row: Transaction): bigint => BigInt(row.gas_limit) * fees.price
  const wanted = rows.reduce((sum, row) => sum + priceOf(row), 0n)
  const balance = await quotes.recentBalance(account.address, wanted)
  const isBalanceLow = inFlight > 0 && balance < wanted * BigInt(2 * MAX_IN_FLIGHT)
  let committed = isBalanceLow ? await committedBy(sender) : 0n
  // Once signed, a price would have to be cancelled at the height of the spike.
  const cap = `the market's fee is above the cap of ${formatAmount(settings.max_fee_gwei, 9)} gwei`
  const overCap: Blocker | undefined =
    fees.price < feeFloorOf(market) ? { problem: cap, cause: 'fee-cap', isFinal: false } : undefined
  if (overCap && rows.some(({ problem }) => problem !== cap)) sender.metrics.bumpsOverCap.inc({ chainID: chain.id })
  let nonce = Math.max(chainNonce, nextNonce)
  const heldJobs = new Set<string | null>()

  for (const [i, row] of rows.entries()) {
    if (signal.aborted) return false
    if (heldJobs.has(row.job_id)) continue
    const isLate = row.expires_at !== null && timeLeft(row, await timestampNow(db, chain.watcher.head)) <= 0
    const blocker = isLate
      ? missedDeadline(row)
      : (blockers[i] ?? overCap ?? shortfall(sender, balance, committed, priceOf(row)))
    if (blocker) {
      if (!blocker.isFinal && ORDERED_TYPES.includes(row.type ?? '')) heldJobs.add(row.job_id)
      await holdOrFail(sender, row, blocker)
    } else if (await signAndSend(sender, row, { nonce: nonce++, fees })) committed += priceOf(row)
    else return false
  }
  return due.length === BATCH_SIZE
}

/** Fails the queued transactions that have passed their deadline, including those that wait behind others. */
export async function expireQueued(sender: Sender): Promise<void> {
  const queued = transactionsOf(sender, 'queued')
  const withDeadline = queued.select(['id', 'observed', 'expires_at', 'created_at']).where('expires_at', 'is not', null)
  const rows = await withDeadline.orderBy('id').execute()
  if (rows.length === 0) return
  const now = await timestampNow(sender.db, sender.chain.watcher.head)
  for (const { id } of rows.filter((row) => timeLeft(row, now) <= 0)) {
    const row = await queued.selectAll().where('id', '=', id).executeTakeFirst()
    if (row) await holdOrFail(sender, row, missedDeadline(row))
  }
}

const missedDeadline = (row: Transaction): Blocker => ({
  problem: describeMissedDeadline(row),
  cause: 'expired',
  isFinal: true,
})

async function holdOrFail(sender: Sender, row: Transaction, { isFinal, cause, ...blocker }: Blocker): Promise<void> {
  const { db, chain, log } = sender
  const problem = storableText(blocker.problem)
  const wasPaused = row.cause === 'refused'
  if (isFinal || !row.problem) log.warn(`a transaction is not sent: ${problem}`, logFieldsOf(row))
  const change = { problem, cause: cause ?? null }
  if (!isFinal)
    return updateTransaction(db, row, { ...change, retry_at: Date.now() + 2 * chain.settings.poll_interval })
  await updateTransaction(db, row, { ...change, state: 'done', outcome: 'failed' })
  if (!wasPaused) await recordFailure(db, row)
}

function dueTransactions(sender: Sender): Promise<Queued[]> {
  const [now, latest] = [Date.now(), latestRetryAt(sender)]
  return sender.db
    .selectFrom('node_transactions as own')
    .leftJoin('node_jobs as job', 'job.external_id', 'own.job_id')
    .selectAll('own')
    .select(['job.type', 'job.last_failure'])
    .where('own.state', '=', 'queued')
    .where('own.chain_id', '=', sender.chain.id)
    .where('own.sender', '=', sender.account.address)
    .where(sql<boolean>`(own.retry_at <= ${now} or own.retry_at > ${latest})`)
    .where(sql<boolean>`(coalesce(job.type, '') not in (${sql.join(ORDERED_TYPES)}) or not exists (
      select 1 from node_transactions as held
      where held.state = 'queued' and held.chain_id = own.chain_id and held.sender = own.sender
        and held.job_id = own.job_id and (held.run_id, held.id) < (own.run_id, own.id)
        and held.retry_at > ${now} and held.retry_at <= ${latest}))`)
    .orderBy('own.run_id')
    .orderBy('own.id')
    .limit(BATCH_SIZE)
    .execute()
}

async function noncesOf({ db, chain, account }: Sender): Promise<{ inFlight: number; nextNonce: number }> {
  const { rows } = await sql<{ sent: number; highest: number | null }>`
    select count(*) filter (where state = 'sent') as sent, max(nonce) as highest from node_transactions
    where state in ('sent', 'mined') and chain_id = ${chain.id} and sender = ${account.address}`.execute(db)
  return { inFlight: rows[0]?.sent ?? 0, nextNonce: (rows[0]?.highest ?? -1) + 1 }
}

/** What the transactions in the pool may still cost, which pools count against the balance. */
async function committedBy(sender: Sender): Promise<bigint> {
  const rows = await transactionsOf(sender, 'sent').select(['attempts', 'gas_limit']).execute()
  return rows.reduce((sum, row) => (latestAttempt(row).refusal ? sum : sum + costOf(row)), 0n)
}

async function findBlocker(sender: Sender, row: Queued): Promise<Blocker | undefined> {
  const { settings } = sender.chain
  const wait = pauseAfterRefusals(sender, row) ?? (row.type === 'cron' ? await earlierRun(sender, row) : undefined)
  if (wait || !row.simulate) return wait
  const blocker = await simulate(sender.chain, row)
  // A transaction that can never be simulated would block its job's later calls forever.
  const isPersistent = blocker?.problem === row.problem && timeSince(row.created_at) > MAX_PAUSE * settings.bump_after
  return blocker && isPersistent ? { ...blocker, cause: 'refused', isFinal: true } : blocker
}

/** Each refusal costs an empty transfer and blocks the key, so a job with repeated refusals backs off. */
function pauseAfterRefusals({ chain }: Sender, { last_failure }: Queued): Blocker | undefined {
  const failure: JobFailure | null = JSON.parse(last_failure ?? 'null')
  if (failure?.cause !== 'refused' || failure.count < 2) return undefined
  const { bump_after: firstMs } = chain.settings
  if (timeSince(failure.at) > backoff(failure.count, firstMs, firstMs * MAX_PAUSE)) return undefined
  return {
    problem: `it waits, as the job's last ${failure.count} transactions were refused`,
    cause: 'refused',
    isFinal: false,
  }
}

/** A slow source must not put an earlier run's call after a later one's, nor make the later one miss its deadline. */
async function earlierRun({ db, chain }: Sender, row: Transaction): Promise<Blocker | undefined> {
  const limit = row.expires_at === null ? chain.settings.observation_deadline : row.expires_at - row.created_at
  if (timeSince(row.created_at) > Math.min(limit, chain.settings.observation_deadline) / 2) return undefined
  const slow = await db
    .selectFrom('node_runs as run')
    .select('id')
    .where('job_id', '=', row.job_id)
    .where('id', '<', row.run_id)
    .where('state', '=', 'running')
    .where(sql<boolean>`not exists (select 1 from node_transactions where run_id = run.id)`)
    .executeTakeFirst()
  // Its transaction may also have been queued since the batch was read.
  const overtaken =
    slow ??
    (await db
      .selectFrom('node_transactions')
      .select('run_id as id')
      .where('state', '=', 'queued')
      .where('job_id', '=', row.job_id)
      .where('run_id', '<', row.run_id)
      .where('id', '>', row.id)
      .executeTakeFirst())
  return overtaken && { problem: `it waits for run ${overtaken.id}, which began earlier`, isFinal: false }
}

function shortfall({ chain, account }: Sender, balance: bigint, committed: bigint, cost: bigint): Blocker | undefined {
  if (balance >= committed + cost) return undefined
  if (balance >= cost) return { problem: "the key's balance is reserved for transactions in flight", isFinal: false }
  const [has, needs] = [balance, cost].map((wei) => `${formatAmount(wei, 18)} ${chain.network.currency}`)
  return { problem: `${account.address} has ${has}, and needs ${needs}`, cause: 'no-funds', isFinal: false }
}
