// The legs of a deployed ComposedFeed.
import { type Address, type Client, getAddress, numberToHex } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { composedFeedAbi } from '../../chain/generated/abis.js'

export const MAX_LEGS = 3
/** A vault's answer is the assets that one share is worth, with this many decimals. */
export const RATE_DECIMALS = 18
export const YEAR = 365 * 86_400

const BPS = 10_000n

/** Legs.sol's `Leg`. */
export type LegConfig = {
  source: Address
  isVault: boolean
  divides: boolean
  /** In seconds. Zero for a vault, which is read live. */
  maxAge: number
  minAnswer: bigint
  /** At deployment. It rises from there if `maxYearlyGrowthBps` is set. */
  maxAnswer: bigint
  maxYearlyGrowthBps: number
}

export type Leg = LegConfig & {
  /** The decimals in which the bounds are written. */
  decimals: number
}

/** A ComposedFeed's legs, or undefined for any other contract. It follows no proxy, and works while a leg is down. */
export async function readLegs(client: Client, address: Address, blockNumber?: bigint): Promise<Leg[] | undefined> {
  const [{ value }] = await batchRead(client, [read(address, composedFeedAbi, 'getLegs')], blockNumber)
  const [legs = [], decimals = []] = value ?? []
  if (legs.length === 0 || legs.length > MAX_LEGS || legs.length !== decimals.length) return undefined
  return legs.map((leg, i) => ({ ...leg, decimals: decimals[i] ?? 0 }))
}

/** The maximum age that a consumer needs, since the feed's time is its oldest leg's. Zero if all legs are vaults. */
export function slowestAge(legs: readonly Pick<LegConfig, 'maxAge'>[]): number {
  return Math.max(0, ...legs.map(({ maxAge }) => maxAge))
}

/** A leg's upper bound, `elapsed` seconds after the feed's deployment. */
export function maxAnswerAfter(leg: Pick<LegConfig, 'maxAnswer' | 'maxYearlyGrowthBps'>, elapsed: number): bigint {
  return leg.maxAnswer + (leg.maxAnswer * BigInt(leg.maxYearlyGrowthBps) * BigInt(elapsed)) / (BPS * BigInt(YEAR))
}

/** The fields of the word that `Legs.pack` makes. The flags stay bytes, since forged code may hold any value there. */
export function unpackLegWord(word: bigint) {
  const field = (start: number, bytes: number): bigint =>
    BigInt.asUintN(8 * bytes, word >> BigInt(8 * (32 - start - bytes)))
  return {
    source: getAddress(numberToHex(field(0, 20), { size: 20 })),
    maxAge: Number(field(20, 4)),
    maxYearlyGrowthBps: Number(field(24, 4)),
    scale: Number(field(28, 1)),
    isVault: Number(field(29, 1)),
    divides: Number(field(30, 1)),
    padding: Number(field(31, 1)),
  }
}

/** The legs in a ComposedFeed's immutables. */
export function legsIn(values: Readonly<Partial<Record<string, bigint>>>): Leg[] {
  return Array.from({ length: Math.min(Number(values.LEG_COUNT ?? 0n), MAX_LEGS) }, (_, i) => {
    const { scale, isVault, divides, padding, ...fields } = unpackLegWord(values[`LEG_${i}`] ?? 0n)
    return {
      ...fields,
      isVault: isVault !== 0,
      divides: divides !== 0,
      minAnswer: values[`MIN_ANSWER_${i}`] ?? 0n,
      maxAnswer: values[`MAX_ANSWER_${i}`] ?? 0n,
      decimals: isVault ? RATE_DECIMALS : scale,
    }
  })
}
