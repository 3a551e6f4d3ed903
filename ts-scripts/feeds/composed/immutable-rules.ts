// What the constructors of ComposedFeed and QuoteAdapter refuse.
import { getAddress, numberToHex } from 'viem'
import { MAX_DECIMALS } from '../validate.js'
import { isReservedAsset } from './assets.js'
import { legsIn, MAX_LEGS, RATE_DECIMALS, unpackLegWord } from './legs.js'

type Immutables = Readonly<Partial<Record<string, bigint>>>

export function composedFeedRules(values: Immutables, now?: bigint): (string | false)[] {
  const { LEG_COUNT = 0n, DECIMALS = 0n, DEPLOYED_AT = 0n } = values
  const legs = legsIn(values)
  const hasSpare = Array.from({ length: MAX_LEGS }).some(
    (_, i) => i >= legs.length && ['LEG', 'MIN_ANSWER', 'MAX_ANSWER'].some((name) => values[`${name}_${i}`]),
  )
  return [
    (LEG_COUNT === 0n || LEG_COUNT > MAX_LEGS) && `it does not have from 1 to ${MAX_LEGS} legs`,
    hasSpare && 'it holds the settings of a leg that it does not count',
    DECIMALS > MAX_DECIMALS && `it has more than ${MAX_DECIMALS} decimals`,
    now !== undefined && DEPLOYED_AT > now && 'the time of its deployment is in the future',
    new Set(legs.map(({ source }) => source)).size < legs.length && 'two legs are the same',
    ...legs.flatMap(({ source, maxAge, minAnswer, maxAnswer, maxYearlyGrowthBps }, i) => {
      const { scale, isVault, divides, padding } = unpackLegWord(values[`LEG_${i}`] ?? 0n)
      const leg = `leg ${i + 1}`
      return [
        (isVault > 1 || divides > 1 || padding > 0) && `${leg} is not packed as the constructor packs it`,
        BigInt(source) === 0n && `${leg} is the zero address`,
        isVault ? maxAge !== 0 && `${leg} is a vault with a maximum age` : maxAge === 0 && `${leg} has no maximum age`,
        maxAnswer !== 0n && maxAnswer - 1n <= minAnswer && `no answer lies between the bounds of ${leg}`,
        maxYearlyGrowthBps !== 0 && maxAnswer === 0n && `${leg} has a growth cap and no upper bound`,
        scale > MAX_DECIMALS + (isVault ? RATE_DECIMALS : 0) && `${leg} has too many decimals`,
      ]
    }),
  ]
}

export function adapterAssetRules(values: Immutables): (string | false)[] {
  return [
    values.BASE === values.QUOTE && 'its base and its quote are the same',
    ...['BASE', 'QUOTE'].flatMap((name) => {
      const [asset = 0n, decimals = 0n] = [values[name], values[`${name}_DECIMALS`]]
      const isReserved = isReservedAsset(getAddress(numberToHex(asset, { size: 20 })))
      return [
        asset === 0n && `its ${name.toLowerCase()} is the zero address`,
        (isReserved ? decimals !== 18n : decimals > MAX_DECIMALS) &&
          `its ${name.toLowerCase()} has ${decimals} decimals`,
      ]
    }),
  ]
}
