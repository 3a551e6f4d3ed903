import { sql } from 'kysely'
import { numberToHex } from 'viem'
import { revertError } from '../../chain/reverts.js'
import { nodeErrorIn, revertDataIn } from '../../chain/rpc-error.js'
import { formatAmount } from '../../common/decimals.js'
import type { Transaction } from '../schema.js'
import { labelsOf, type Sender, signAndSend, transactionsOf } from './attempts.js'
import { capFees, floorOf } from './fees.js'
import { amend } from './queue.js'

/** Pools evict an account's later transactions first, and each one that waits may need its fee raised. */
const MAX_IN_FLIGHT = 128
const BATCH_SIZE = 16

type Obstacle = { problem: string; isFinal: boolean }

/**
 * Gives nonces to queued transactions and sends them, oldest first. One that cannot be sent gets no nonce, and so holds
 * up no other. It returns whether more may be waiting.
 */
export async function dispatch(sender: Sender, signal: AbortSignal): Promise<boolean> {
  const { db, chain, account, log } = sender
  const { client, settings, quotes } = chain
  const queued = transactionsOf(sender, 'queued').where('retry_at', '<=', Date.now())
  const due = await queued.selectAll().orderBy('id').limit(BATCH_SIZE).execute()
  if (due.length === 0) return false

  const { inFlight, nextNonce } = await noncesOf(sender)
  const rows = due.slice(0, Math.max(MAX_IN_FLIGHT - inFlight, 0))
  if (rows.length === 0) return false

  // The chain's count is asked each time, because the key may be in use elsewhere.
  const [chainNonce, obstacles, market] = await Promise.all([
    client.request({ method: 'eth_getTransactionCount', params: [account.address, 'pending'] }),
    Promise.all(rows.map((row) => obstacleTo(sender, row))),
    quotes.recentFees(),
  ])
  const fees = capFees(market, settings.max_fee_gwei)
  const costOf = (row: Transaction): bigint => BigInt(row.gas_limit) * fees.price
  const balance = await quotes.recentBalance(
    account.address,
    rows.reduce((sum, row) => sum + costOf(row), 0n),
  )
  // Once signed, a price would wait out the spike and then be mined as if it were new.
  const cap = `the market's fee is above the cap of ${formatAmount(settings.max_fee_gwei, 9)} gwei`
  const overCap = fees.price < floorOf(market) ? { problem: cap, isFinal: false } : undefined
  if (overCap && rows.some(({ problem }) => problem !== cap)) sender.metrics.bumpsOverCap.inc({ chainID: chain.id })
  let nonce = Math.max(Number(chainNonce), nextNonce)

  for (const [i, row] of rows.entries()) {
    if (signal.aborted) return false
    const obstacle = obstacles[i] ?? overCap ?? shortfall(sender, balance, costOf(row))
    if (!obstacle) {
      if (!(await signAndSend(sender, row, { nonce: nonce++, fees }))) return false
      continue
    }
    const { problem, isFinal } = obstacle
    if (isFinal || !row.problem) log.warn(`a transaction is not sent: ${problem}`, labelsOf(row))
    const retry_at = Date.now() + 2 * settings.poll_interval
    await amend(db, row, isFinal ? { problem, state: 'done', outcome: 'failed' } : { problem, retry_at })
  }
  return due.length === BATCH_SIZE
}

async function noncesOf({ db, chain, account }: Sender): Promise<{ inFlight: number; nextNonce: number }> {
  const { rows } = await sql<{ sent: number; highest: number | null }>`
    select count(*) filter (where state = 'sent') as sent, max(nonce) as highest from node_transactions
    where state in ('sent', 'mined') and chain_id = ${chain.id} and sender = ${account.address}`.execute(db)
  return { inFlight: rows[0]?.sent ?? 0, nextNonce: (rows[0]?.highest ?? -1) + 1 }
}

async function obstacleTo({ chain }: Sender, row: Transaction): Promise<Obstacle | undefined> {
  if (row.expires_at !== null && row.expires_at < Date.now()) {
    return { problem: `it grew too old in the queue${row.problem ? `: ${row.problem}` : ''}`, isFinal: true }
  }
  if (!row.simulate) return undefined
  try {
    const call = { from: row.sender, to: row.recipient, data: row.data, gas: numberToHex(row.gas_limit) }
    await chain.client.request({ method: 'eth_call', params: [call, 'latest'] })
    return undefined
  } catch (error) {
    const revertData = revertDataIn(error)
    if (revertData !== undefined)
      return { problem: `it would revert: ${revertError(revertData).message}`, isFinal: true }
    const refusal = nodeErrorIn(error)
    if (!refusal) throw error
    return { problem: `it cannot be simulated: ${refusal.details}`, isFinal: false }
  }
}

function shortfall({ chain, account }: Sender, balance: bigint, cost: bigint): Obstacle | undefined {
  if (balance >= cost) return undefined
  const [has, needs] = [balance, cost].map((wei) => `${formatAmount(wei, 18)} ${chain.network.currency}`)
  return { problem: `${account.address} has ${has}, and needs ${needs}`, isFinal: false }
}
