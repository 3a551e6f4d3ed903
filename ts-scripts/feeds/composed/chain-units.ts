// Checks that legs' units chain to a pair, and finds which of them divide. Pure functions.
import { invalidInput } from '../../common/errors.js'
import { quote as quoted } from '../../common/quote.js'
import { printable } from '../../common/text.js'
import { type Units, unitKey } from '../directory/units.js'
import { describePair } from '../feed-name.js'

/** Two assets that the user takes to be worth the same. */
export type Assumption = readonly [string, string]

export type Chain =
  | { divides: boolean[]; fault?: undefined }
  /** `missing` is the pair of the leg that would complete the chain. */
  | { divides?: undefined; fault: string; missing?: Units }

type Link = { index: number; divides: boolean }
type Path = { links: Link[]; end: string }

/** Tokens that aim to be worth one of another asset. Any of them can lose its peg. */
const PEGS: Readonly<Record<string, readonly string[]>> = {
  btc: ['wbtc', 'wbtc.e', 'cbbtc', 'tbtc', 'btcb', 'btc.b', 'fbtc', 'solvbtc'],
  eth: ['steth', 'eeth', 'frxeth', 'oeth', 'pxeth', 'weth.e'],
  eur: ['eurc', 'eure'],
  usd: ['usdc', 'usdc.e', 'usdbc', 'usdt', 'usdt0', 'dai', 'usds', 'usde', 'pyusd', 'gho', 'lusd', 'crvusd', 'frxusd'],
}

export function formatPair({ base, quote }: Units): string {
  return printable(`${base}/${quote}`)
}

export function parsePair(text: string, what: string): Units {
  const [base, quote] = describePair(text)?.split(' / ') ?? []
  if (!base || !quote) throw invalidInput(`${what} ${quoted(text)} is not a pair. Write one like cbETH/USD.`)
  if (unitKey(base) === unitKey(quote)) throw invalidInput(`${what} ${base}/${quote} prices an asset in itself.`)
  return { base, quote }
}

export function parseAssumption(text: string): Assumption {
  const [, first, second] = /^\s*([^\s=,]+)\s*=\s*([^\s=,]+)\s*$/.exec(text) ?? []
  if (!first || !second) throw invalidInput(`${quoted(text)} is not an assumption. Write one like stETH=ETH.`)
  return [first, second]
}

function pegKey(ticker: string): string {
  const key = unitKey(ticker)
  return Object.keys(PEGS).find((to) => PEGS[to]?.includes(key)) ?? key
}

/** Whether both aim to be worth the same, as USDC and USD do. */
export function arePegged(...tickers: Assumption): boolean {
  const [first, second] = tickers.map(pegKey)
  return first === second
}

/** Whether the product of the legs is the pair's price, for as long as every known peg holds. */
export function givesWhilePegged(pair: Units, legs: readonly Units[], divides: readonly boolean[] = []): boolean {
  const factors = [inverseOf(pair), ...legs.map((leg, i) => (divides[i] ? inverseOf(leg) : leg))]
  const keysOf = (side: keyof Units): string => String(factors.map((factor) => pegKey(factor[side])).sort())
  return keysOf('base') === keysOf('quote')
}

export function isSameUnits(a: Units, b: Units): boolean {
  return unitKey(a.base) === unitKey(b.base) && unitKey(a.quote) === unitKey(b.quote)
}

export function inverseOf({ base, quote }: Units): Units {
  return { base: quote, quote: base }
}

/** The legs may come in any order. Each must lead on to an asset that the chain has not passed yet. */
export function chainUnits(pair: Units, legs: readonly Units[], assumptions: readonly Assumption[] = []): Chain {
  const keyOf = keysUnder(assumptions)
  if (keyOf(pair.base) === keyOf(pair.quote)) return { fault: `it is assumed that ${formatPair(pair)} is always 1` }

  const pathsFrom = (path: Path, seen: string[], used: readonly Link[]): Path[] => [
    path,
    ...legs.flatMap(({ base, quote }, index) => {
      const divides = keyOf(base) !== keyOf(path.end)
      const [from, end] = divides ? [quote, base] : [base, quote]
      const isUsed = [...used, ...path.links].some((link) => link.index === index)
      if (isUsed || keyOf(from) !== keyOf(path.end) || seen.includes(keyOf(end))) return []
      return pathsFrom({ links: [...path.links, { index, divides }], end }, [...seen, keyOf(end)], used)
    }),
  ]
  const longestFirst = (end: string, used: readonly Link[] = []): Path[] =>
    pathsFrom({ links: [], end }, [keyOf(end)], used).sort((a, b) => b.links.length - a.links.length)
  const spareOf = (links: readonly Link[]): string[] =>
    legs.flatMap((leg, i) => (links.some(({ index }) => index === i) ? [] : `leg ${i + 1} (${formatPair(leg)})`))

  const fromBase = longestFirst(pair.base)
  const whole = fromBase.find(({ end }) => keyOf(end) === keyOf(pair.quote))
  if (whole) {
    const spare = spareOf(whole.links)
    if (spare.length === 0)
      return { divides: whole.links.sort((a, b) => a.index - b.index).map((link) => link.divides) }
    const are = spare.length > 1 ? 'are' : 'is'
    return { fault: `${spare.join(' and ')} ${are} spare: ${formatPair(pair)} is complete without that` }
  }

  const head = fromBase[0] as Path
  const tail = longestFirst(pair.quote, head.links)[0] as Path
  const missing = { base: head.end, quote: tail.end }
  const given = [
    ...(head.links.length > 0 ? [{ base: pair.base, quote: head.end }] : []),
    ...(tail.links.length > 0 ? [{ base: tail.end, quote: pair.quote }] : []),
  ]
  const gives = (given.length > 0 ? given : legs).map(formatPair).join(' and ')
  const spare = given.length > 0 ? spareOf([...head.links, ...tail.links]) : []
  const stated = `${legs.length > 1 ? 'the legs give' : 'the leg gives'} ${gives}, not ${formatPair(pair)}`
  const unused = spare.length > 0 ? `, and ${spare.join(' and ')} fits nowhere` : ''
  return { fault: `${stated}: a leg for ${formatPair(missing)} is missing${unused}`, missing }
}

/** The legs as a product, such as `ETH/USD ÷ EUR/USD`. */
export function formatProduct(legs: readonly Units[], divides: readonly boolean[]): string {
  return ['1', ...legs.map((leg, i) => `${divides[i] ? '÷' : '×'} ${formatPair(leg)}`)].join(' ').replace(/^1 × /, '')
}

function keysUnder(assumptions: readonly Assumption[]): (ticker: string) => string {
  const merged = new Map<string, string>()
  const keyOf = (ticker: string): string => {
    let key = unitKey(ticker)
    while (merged.has(key)) key = merged.get(key) as string
    return key
  }
  for (const [first, second] of assumptions) {
    if (keyOf(first) !== keyOf(second)) merged.set(keyOf(first), keyOf(second))
  }
  return keyOf
}
