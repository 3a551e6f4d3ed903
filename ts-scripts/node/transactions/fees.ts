/** Wei for a unit of gas. `price` is the most that is paid. A legacy transaction has no `tip`. */
export type Fees = { price: bigint; tip?: bigint }

/** The fee increase that nodes require of a replacement, in percent. */
const MIN_BUMP = 10
/** RSKj's `transaction.gasPriceBump`, on its mainnet, testnet and regtest. */
const ROOTSTOCK_BUMP = 40
const ROOTSTOCK = [30, 31, 33]

export const larger = (a: bigint, b: bigint): bigint => (a > b ? a : b)
export const smaller = (a: bigint, b: bigint): bigint => (a < b ? a : b)
export const raise = (fee: bigint, percent: number): bigint => fee + larger((fee * BigInt(percent) + 99n) / 100n, 1n)

/** Twice the base fee lasts through six full blocks, and what is not needed is not paid. */
export function feesAt(baseFee: bigint, tip: bigint): Fees {
  return { price: 2n * baseFee + tip, tip }
}

export function capFees({ price, tip }: Fees, cap: bigint): Fees {
  const capped = smaller(price, cap)
  return tip === undefined ? { price: capped } : { price: capped, tip: smaller(tip, capped) }
}

export function minBumpOn(chainId: number): number {
  return ROOTSTOCK.includes(chainId) ? ROOTSTOCK_BUMP : MIN_BUMP
}

/** The fees of a replacement, or undefined if the cap is below the minimum that a node accepts. */
export function bumpFees(
  last: Fees,
  market: Fees,
  percent: number,
  cap: bigint,
  minPercent = MIN_BUMP,
): Fees | undefined {
  const step = Math.max(percent, minPercent)
  const lastTip = last.tip ?? last.price
  const price = larger(raise(last.price, step), market.price)
  const tip = market.tip === undefined ? undefined : larger(raise(lastTip, step), market.tip)
  const next = capFees({ price, tip }, cap)
  const isEnough = next.price >= raise(last.price, minPercent) && (next.tip ?? next.price) >= raise(lastTip, minPercent)
  return isEnough ? next : undefined
}

/** The lowest fee that a block accepts. It omits the suggested tip, which a few outliers can inflate. */
export function feeFloorOf({ price, tip }: Fees): bigint {
  return tip === undefined ? price : (price - tip) / 2n
}

export function isBelow(fees: Fees, market: Fees): boolean {
  if (market.tip === undefined) return fees.price < market.price
  return fees.price < feeFloorOf(market) + market.tip || (fees.tip ?? fees.price) < market.tip
}
