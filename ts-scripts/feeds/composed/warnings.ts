// Warnings about a composed feed's legs and an adapter's assets, for a deployment and for `inspect`.
import { type Address, type Client, erc20Abi } from 'viem'
import { getBlock } from 'viem/actions'
import { batchRead, read } from '../../chain/batch-read.js'
import { composedFeedAbi } from '../../chain/generated/abis.js'
import { formatAmount } from '../../common/decimals.js'
import { formatDuration } from '../../common/duration.js'
import { printable } from '../../common/text.js'
import { type DirectoryOptions, directoryEntries, listingOf } from '../directory/directory.js'
import type { DirectoryEntry } from '../directory/entries.js'
import { type FeedUnits, type Units, unitsOf } from '../directory/units.js'
import { identityReads } from '../feed-abi.js'
import { type FeedKind, KIND_NAMES } from '../feed-description.js'
import { type FeedTrace, traceFeed } from '../feed-trace.js'
import { chainUnits, formatPair, formatProduct, givesWhilePegged, inverseOf, isSameUnits } from './chain-units.js'
import { formatShort } from './figures.js'
import { type Leg, type LegConfig, maxAnswerAfter, slowestAge, YEAR } from './legs.js'
import { readSymbol, readVaultSymbols } from './sources.js'

/** In basis points a year. Staking and lending pay between these. */
const USUAL_GROWTH = { least: 100, most: 10_000 }

type Entries = readonly DirectoryEntry[]

export function isPrice(kind: FeedKind): boolean {
  return kind !== 'reserves' && kind !== 'other'
}

/** @param isCapped Whether the user chose its upper bound. An aggregator's own is far too high to be a cap. */
export async function rateWarnings(
  client: Client,
  leg: Omit<LegConfig, 'divides'>,
  kind: FeedKind,
  isCapped: boolean,
): Promise<string[]> {
  const { source, isVault, maxYearlyGrowthBps: bps } = leg
  const [supply] = isVault ? await batchRead(client, [read(source, erc20Abi, 'totalSupply')]) : []
  const growth = `a growth of ${formatAmount(BigInt(bps), 2)}% a year`
  const raisedBy = isVault ? 'a donation to the vault' : 'a fault in the token, or a donation to it,'
  const warnings = [
    supply?.value === 0n && 'the vault is empty, so a small deposit and a donation can set its rate to anything',
    kind === 'exchange-rate' &&
      !isCapped &&
      `the rate has no cap, so ${raisedBy} can raise it without limit (--leg-max-growth sets one)`,
    bps > USUAL_GROWTH.most && `${growth} is far above any yield, so the cap refuses little`,
    bps > 0 &&
      bps < USUAL_GROWTH.least &&
      `${growth} is below most yields, and the feed stops once the rate passes its cap`,
    bps > 0 &&
      kind === 'price' &&
      'it is a market price, which an ordinary move can take past a growth cap. That stops the feed',
  ]
  return warnings.flatMap((warning) => warning || [])
}

/** For a consumer of a composed feed, whose time is that of its oldest leg. */
export function slowLegWarnings(maxAge: number, legs: readonly LegConfig[]): string[] {
  const needed = slowestAge(legs)
  if (maxAge >= needed) return []
  const slowest = legs.findIndex((leg) => leg.maxAge === needed) + 1
  return [
    `the feed is composed, and as old as its oldest leg. Leg ${slowest} may be ${formatDuration(needed, 4)} old, so a maximum age of ${formatDuration(maxAge, 4)} will refuse valid prices`,
  ]
}

/** For whoever builds on a composed feed, whose description is its deployer's word. It covers those among its legs. */
export async function wrongPairWarnings(client: Client, { origin }: FeedTrace, entries: Entries): Promise<string[]> {
  if (!origin?.legs) return []
  const { address, legs } = origin
  const [{ units: pair }, found, behind] = await Promise.all([
    readFeedUnits(client, address, []),
    Promise.all(legs.map((leg) => readLegUnits(client, leg, entries))),
    Promise.all(legs.map(({ trace }) => wrongPairWarnings(client, trace, entries))),
  ])
  const units = found.flatMap((each) => each.units ?? [])
  const divides = legs.map((leg) => leg.divides)
  if (!pair || units.length < legs.length || givesWhilePegged(pair, units, divides)) return behind.flat()
  return [
    `the composed feed ${address} calls itself ${formatPair(pair)}, and computes ${formatProduct(units, divides)}, which is another price`,
    ...behind.flat(),
  ]
}

/** As `wrongPairWarnings`, for a caller with no trace. It loads the directory only for a composed feed. */
export async function readWrongPairs(client: Client, feed: Address, options: DirectoryOptions): Promise<string[]> {
  const trace = await traceFeed(client, feed)
  return trace.origin?.legs ? wrongPairWarnings(client, trace, await directoryEntries(client, options)) : []
}

/** For a deployed feed, which keeps neither stated units nor assumptions. */
export async function composedFeedWarnings(
  client: Client,
  address: Address,
  legs: readonly Leg[],
  entries: Entries,
): Promise<string[]> {
  const own = await readFeedUnits(client, address, [])
  const found = await Promise.all(legs.map((leg) => readLegUnits(client, leg, entries)))
  const aboutLegs = await Promise.all(
    legs.map(async (leg, i) => {
      const { kind, units } = found[i] as FeedUnits
      const warnings = [
        ...(leg.isVault ? [`the vault ${leg.source} may report any rate within the leg's bounds`] : []),
        ...(units
          ? []
          : [isPrice(kind) ? 'its units cannot be read, and were not checked' : `it is ${KIND_NAMES[kind]}`]),
        ...(await rateWarnings(client, leg, kind, leg.maxAnswer !== 0n)),
        ...(await looseCapWarnings(client, address, leg, i)),
      ]
      return warnings.map((warning) => `leg ${i + 1}: ${warning}`)
    }),
  )
  const units = found.flatMap((each) => each.units ?? [])
  return [...(units.length === legs.length ? chainWarnings(own.units, units, legs) : []), ...aboutLegs.flat()]
}

/** A cap rises whether the rate does or not, so its first value says little of an old feed. */
async function looseCapWarnings(client: Client, address: Address, leg: Leg, index: number): Promise<string[]> {
  if (leg.maxYearlyGrowthBps === 0) return []
  const [deployedAt, probe] = await batchRead(client, [
    read(address, composedFeedAbi, 'DEPLOYED_AT'),
    read(address, composedFeedAbi, 'probeLeg', [BigInt(index)]),
  ])
  if (deployedAt.error || probe.error) return []
  const cap = maxAnswerAfter(leg, Number((await getBlock(client)).timestamp - deployedAt.value))
  const [answer, decimals] = probe.value
  if (decimals !== leg.decimals || cap <= maxAnswerAfter({ ...leg, maxAnswer: answer }, YEAR)) return []
  const [limit, rate] = [cap, answer].map((figure) => formatShort(figure, decimals))
  return [`its cap is ${limit} now, which is more than a year's allowed growth above its rate of ${rate}`]
}

function chainWarnings(pair: Units | undefined, units: readonly Units[], legs: readonly LegConfig[]): string[] {
  const divides = legs.map((leg) => leg.divides)
  const computed = formatProduct(units, divides)
  if (!pair) return [`its description names no pair. It computes ${computed}`]
  const chain = chainUnits(pair, units)
  if (!chain.divides) return [`its units do not chain, unless two assets are taken for one: ${chain.fault}`]
  if (chain.divides.join() === divides.join()) return []
  return [`it computes ${computed}, and ${formatPair(pair)} is ${formatProduct(units, chain.divides)}`]
}

export async function adapterWarnings(
  client: Client,
  { feed, ...assets }: { feed: Address; base: Address; quote: Address },
  entries: Entries,
): Promise<string[]> {
  const [{ kind, units }, base, quote] = await Promise.all([
    readFeedUnits(client, feed, entries),
    readSymbol(client, assets.base),
    readSymbol(client, assets.quote),
  ])
  const pair = { base: base ?? assets.base, quote: quote ?? assets.quote }
  const taken = `the adapter takes its answer for ${formatPair(pair)}`
  if (!isPrice(kind)) return [`the feed is ${KIND_NAMES[kind]}, and ${taken}`]
  if (!units) return [`the feed's units cannot be read, and ${taken}`]
  if (isSameUnits(units, pair)) return []
  const reports = `the feed reports ${formatPair(units)}, and ${taken}`
  if (isSameUnits(inverseOf(units), pair)) {
    return [
      `${reports}, so every quote is inverted. The base must be ${printable(pair.quote)}; an adapter quotes both ways`,
    ]
  }
  if (givesWhilePegged(pair, [units])) return [`${reports}, which is right only while they are worth the same`]
  return [
    `${reports}, so every quote is wrong unless those are worth the same. For a pair without a feed, see "feedwright deploy composed"`,
  ]
}

async function readLegUnits(client: Client, { source, isVault }: LegConfig, entries: Entries): Promise<FeedUnits> {
  if (!isVault) return readFeedUnits(client, source, entries)
  return { kind: 'exchange-rate', units: await readVaultSymbols(client, source) }
}

async function readFeedUnits(client: Client, feed: Address, entries: Entries): Promise<FeedUnits> {
  const reads = identityReads(feed)
  const [{ value: description = '' }, decimals] = await batchRead(client, [reads.description, reads.decimals])
  return unitsOf(description, listingOf(entries, feed, { description, decimals: decimals.value }).entry)
}
