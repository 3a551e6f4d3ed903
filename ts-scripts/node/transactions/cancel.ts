// A signed transaction may sit in any pool. All that undoes it is another at its nonce, so an empty transfer is sent.
import { formatAmount } from '../../common/decimals.js'
import type { Transaction } from '../schema.js'
import { timeSince } from '../timestamp.js'
import {
  type Attempt,
  attemptsOf,
  broadcast,
  EMPTY_TRANSFER_GAS,
  feesOf,
  labelsOf,
  latestOf,
  type Sender,
  signAndSend,
} from './attempts.js'
import { bumpOn, isOverdue, noteStuck, type Situation } from './bump.js'
import { capFees, type Fees, floorOf, isBelow, larger, leastBumpOn, raise, smaller } from './fees.js'
import { amend } from './queue.js'

const TRANSFER_GAS = 21_000
/** How many times the market's fee is tried against a refusal that may not be about fees at all. */
const MAX_GUESS = 4n

/** As little as the chain takes, since a key must hold enough for the whole limit. */
export async function transferGas({ chain, account: { address } }: Sender): Promise<number> {
  const estimate = await chain.client
    .request({ method: 'eth_estimateGas', params: [{ from: address, to: address }] }, { retryCount: 0 })
    .then(Number, () => undefined)
  if (!estimate) return EMPTY_TRANSFER_GAS
  return estimate <= TRANSFER_GAS ? TRANSFER_GAS : Math.ceil(estimate * 1.5)
}

/** On a rollup, the gas that a transfer takes rises with the price of data. */
function lacksGas({ refusal, gas = EMPTY_TRANSFER_GAS }: Attempt): boolean {
  return refusal === 'invalid' && gas < EMPTY_TRANSFER_GAS
}

/** What a replacement must beat, whichever of the call's attempts a pool holds. */
function highestCallFees(row: Transaction): Fees {
  const calls = attemptsOf(row).flatMap((attempt) => (attempt.cancels ? [] : feesOf(attempt)))
  return calls.reduce((a, b) => (b.price > a.price ? b : a), calls[0] ?? feesOf(latestOf(row)))
}

/** Signs and sends a first cancellation. False if it is refused, or the key cannot pay for one. */
export async function startCancel(
  sender: Sender,
  row: Transaction,
  { market, balance }: Situation,
  cancels: string,
): Promise<boolean> {
  const { id, settings } = sender.chain
  const nonce = row.nonce ?? 0
  // One that was offered before is offered again, or a long outage would leave many hashes to look for.
  const earlier = attemptsOf(row).findLast((attempt) => attempt.cancels)
  const estimate = earlier?.gas ?? (await transferGas(sender))
  const gas = earlier && lacksGas(earlier) ? EMPTY_TRANSFER_GAS : estimate
  const affordable = balance / BigInt(gas)
  const call = highestCallFees(row)
  const stillFits = earlier && !isBelow(feesOf(earlier), market) && feesOf(earlier).price <= affordable

  const cap = row.given_up ? larger(settings.max_fee_gwei, raise(call.price, leastBumpOn(id))) : settings.max_fee_gwei
  const limit = smaller(cap, affordable)
  // Pools drop what its sender cannot pay for, so a key that cannot outbid its call may not need to.
  const fees = stillFits ? feesOf(earlier) : (bumpOn(sender, call, market, limit) ?? capFees(market, limit))
  if (affordable < smaller(floorOf(market), cap)) return false
  return signAndSend(sender, row, { nonce, fees, cancels, gas })
}

/** Sees a cancellation through. */
export async function cancel(sender: Sender, row: Transaction, situation: Situation, reason: string): Promise<void> {
  const { db, chain, log } = sender
  const before = latestOf(row)
  const isTooDear = before.refusal === 'no-funds' && BigInt(before.price) * BigInt(before.gas ?? 0) > situation.balance
  if (!before.cancels && row.cause !== 'not-cancelled') log.warn(`a transaction is cancelled: ${reason}`, labelsOf(row))
  const isNew = !before.cancels || isTooDear || lacksGas(before)
  let isTaken = isNew && (await startCancel(sender, row, situation, reason))

  const last = latestOf(row)
  const fees = last.cancels && !isTaken ? nextFees(sender, row, situation) : undefined
  if (fees) {
    sender.metrics.bumps.inc({ chainID: chain.id })
    isTaken = await signAndSend(sender, row, { nonce: row.nonce ?? 0, fees, cancels: reason, gas: last.gas })
  } else if (!isNew) {
    isTaken = await broadcast(sender, row)
    const isCheap = isTaken && isBelow(feesOf(last), situation.market) && isOverdue(sender, row, situation)
    const isCapped = !bumpOn(sender, feesOf(last), situation.market, chain.settings.max_fee_gwei)
    if (isCheap) return noteStuck(sender, row, isCapped ? 'fee-cap' : 'no-funds')
    if (isTaken) await amend(db, row, { retry_at: Date.now() + chain.settings.bump_after })
  }
  // A nonce that is used is about to be settled.
  if (isTaken || (last.cancels && latestOf(row).refusal === 'nonce-used')) return

  const funds = `${row.sender} has ${formatAmount(situation.balance, 18)} ${chain.network.currency}, too little for a transfer`
  await amend(db, row, {
    problem: last.cancels ? row.problem : funds,
    cause: row.given_up ? 'not-cancelled' : row.cause === 'no-funds' ? row.cause : 'refused',
    retry_at: Date.now() + chain.settings.poll_interval,
  })
}

/** The fees at which a cancellation is signed again, if more would help and can be paid. */
function nextFees(sender: Sender, row: Transaction, situation: Situation): Fees | undefined {
  const { max_fee_gwei: cap, bump_after } = sender.chain.settings
  const { market, balance } = situation
  const last = latestOf(row)
  const gas = BigInt(last.gas ?? EMPTY_TRANSFER_GAS)
  // To keep an old price off the chain it may pass the cap, up to the sum that the call was allowed to cost.
  const budget = row.given_up ? larger((cap * BigInt(row.gas_limit)) / gas, 2n * cap) : cap

  let limit = cap
  if (last.refusal === 'underpriced') limit = budget
  else if (last.refusal === 'other' && timeSince(last.refusedAt ?? 0) >= bump_after / 4) {
    limit = smaller(budget, MAX_GUESS * larger(market.price, highestCallFees(row).price))
  } else if (!isOverdue(sender, row, situation)) return undefined

  limit = smaller(limit, balance / gas)
  return limit < floorOf(market) ? undefined : bumpOn(sender, feesOf(last), market, limit)
}
