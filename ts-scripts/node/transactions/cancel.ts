// A signed transaction may be in any pool. Only another at the same nonce can stop it, so an empty transfer is sent.
import { formatAmount } from '../../common/decimals.js'
import type { Transaction } from '../schema.js'
import { timeSince } from '../timestamp.js'
import {
  type Attempt,
  attemptsOf,
  broadcast,
  EMPTY_TRANSFER_GAS,
  feesOf,
  latestAttempt,
  logFieldsOf,
  type Sender,
  signAndSend,
} from './attempts.js'
import { bumpOn, type ChainSnapshot, isOverdue, markStuck } from './bump.js'
import { capFees, type Fees, feeFloorOf, isBelow, larger, minBumpOn, raise, smaller } from './fees.js'
import { updateTransaction } from './queue.js'

const TRANSFER_GAS = 21_000
/** The highest multiple of the market's fee to try after a refusal that may not be about fees at all. */
const MAX_FEE_MULTIPLE = 4n

/** The lowest gas limit that the chain accepts for a transfer, since a key must hold enough for the whole limit. */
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
  return calls.reduce((a, b) => (b.price > a.price ? b : a), calls[0] ?? feesOf(latestAttempt(row)))
}

/** Signs and sends a first cancellation. False if it is refused, or the key cannot pay for one. */
export async function startCancel(
  sender: Sender,
  row: Transaction,
  { market, balance }: ChainSnapshot,
  cancels: string,
): Promise<boolean> {
  const { id, settings } = sender.chain
  const nonce = row.nonce ?? 0
  // Reuse an earlier cancellation if it still fits, or a long outage would leave many hashes to look up.
  const earlier = attemptsOf(row).findLast((attempt) => attempt.cancels)
  const estimate = earlier?.gas ?? (await transferGas(sender))
  const gas = earlier && lacksGas(earlier) ? EMPTY_TRANSFER_GAS : estimate
  const affordable = balance / BigInt(gas)
  const call = highestCallFees(row)
  const stillFits = earlier && !isBelow(feesOf(earlier), market) && feesOf(earlier).price <= affordable

  const cap = row.given_up ? larger(settings.max_fee_gwei, raise(call.price, minBumpOn(id))) : settings.max_fee_gwei
  const limit = smaller(cap, affordable)
  // Pools drop transactions that their sender cannot pay for, so a key that cannot outbid its call may not need to.
  const fees = stillFits ? feesOf(earlier) : (bumpOn(sender, call, market, limit) ?? capFees(market, limit))
  if (affordable < smaller(feeFloorOf(market), cap)) return false
  return signAndSend(sender, row, { nonce, fees, cancels, gas })
}

/** Starts a cancellation, or resends it or raises its fee. */
export async function cancel(sender: Sender, row: Transaction, snapshot: ChainSnapshot, reason: string): Promise<void> {
  const { db, chain, log } = sender
  const before = latestAttempt(row)
  const isUnaffordable =
    before.refusal === 'no-funds' && BigInt(before.price) * BigInt(before.gas ?? 0) > snapshot.balance
  if (!before.cancels && row.cause !== 'not-cancelled')
    log.warn(`a transaction is cancelled: ${reason}`, logFieldsOf(row))
  const isNew = !before.cancels || isUnaffordable || lacksGas(before)
  let isAccepted = isNew && (await startCancel(sender, row, snapshot, reason))

  const last = latestAttempt(row)
  const fees = last.cancels && !isAccepted ? nextFees(sender, row, snapshot) : undefined
  if (fees) {
    sender.metrics.bumps.inc({ chainID: chain.id })
    isAccepted = await signAndSend(sender, row, { nonce: row.nonce ?? 0, fees, cancels: reason, gas: last.gas })
  } else if (!isNew) {
    isAccepted = await broadcast(sender, row)
    const isUnderpriced = isAccepted && isBelow(feesOf(last), snapshot.market) && isOverdue(sender, row, snapshot)
    const isCapped = !bumpOn(sender, feesOf(last), snapshot.market, chain.settings.max_fee_gwei)
    if (isUnderpriced) return markStuck(sender, row, isCapped ? 'fee-cap' : 'no-funds')
    if (isAccepted) await updateTransaction(db, row, { retry_at: Date.now() + chain.settings.bump_after })
  }
  // A used nonce is about to be resolved by `resolveUsedNonces`.
  if (isAccepted || (last.cancels && latestAttempt(row).refusal === 'nonce-used')) return

  const funds = `${row.sender} has ${formatAmount(snapshot.balance, 18)} ${chain.network.currency}, too little for a transfer`
  await updateTransaction(db, row, {
    problem: last.cancels ? row.problem : funds,
    cause: row.given_up ? 'not-cancelled' : row.cause === 'no-funds' ? row.cause : 'refused',
    retry_at: Date.now() + chain.settings.poll_interval,
  })
}

/** The raised fees for a cancellation, if a higher fee would help and is affordable. */
function nextFees(sender: Sender, row: Transaction, snapshot: ChainSnapshot): Fees | undefined {
  const { max_fee_gwei: cap, bump_after } = sender.chain.settings
  const { market, balance } = snapshot
  const last = latestAttempt(row)
  const gas = BigInt(last.gas ?? EMPTY_TRANSFER_GAS)
  // To keep an expired price off the chain, it may exceed the cap, up to the total that the call was allowed to cost.
  const budget = row.given_up ? larger((cap * BigInt(row.gas_limit)) / gas, 2n * cap) : cap

  let limit = cap
  if (last.refusal === 'underpriced') limit = budget
  else if (last.refusal === 'other' && timeSince(last.refusedAt ?? 0) >= bump_after / 4) {
    limit = smaller(budget, MAX_FEE_MULTIPLE * larger(market.price, highestCallFees(row).price))
  } else if (!isOverdue(sender, row, snapshot)) return undefined

  limit = smaller(limit, balance / gas)
  return limit < feeFloorOf(market) ? undefined : bumpOn(sender, feesOf(last), market, limit)
}
