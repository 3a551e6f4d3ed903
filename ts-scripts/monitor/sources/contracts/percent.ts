export type Amount = { answer: bigint; decimals: number }

/**
 * How far a value is from its base, in percent of the base, rounded down to six places. Any change from zero is 100.
 */
export function percentApart(value: bigint, base: bigint): number {
  const size = (number: bigint): bigint => (number < 0n ? -number : number)
  if (base === 0n) return value === 0n ? 0 : 100
  const percent = Number((size(value - base) * 10n ** 8n) / size(base)) / 1e6
  return Math.min(percent, Number.MAX_VALUE)
}

/** The same for prices whose decimals may differ. */
export function pricesApart(price: Amount, base: Amount): number {
  return percentApart(price.answer * 10n ** BigInt(base.decimals), base.answer * 10n ** BigInt(price.decimals))
}
