// Turns one leg, as the user gives it, into the contract's settings.
import { type Address, type Client, erc20Abi, zeroAddress } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { formatAmount, parseAmount } from '../../common/decimals.js'
import { type Duration, formatDuration } from '../../common/duration.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { printable } from '../../common/text.js'
import { isWithin } from '../bounds.js'
import { type FeedLimits, planFeedConfig, readFeedFacts } from '../deploy/feed-config.js'
import { type FeedUnits, type Units, unitsOf } from '../directory/units.js'
import { type FeedKind, KIND_NAMES, pairIn } from '../feed-description.js'
import { type FeedLookupOptions, resolveFeed } from '../resolve-feed.js'
import { boundWarnings } from '../settings/amount-warnings.js'
import { type Sources, unlessGiven } from '../settings/preview.js'
import { formatPair, givesWhilePegged, inverseOf, isSameUnits, parsePair } from './chain-units.js'
import { firstMaxAnswer, HEAD_START } from './figures.js'
import { type LegConfig, RATE_DECIMALS } from './legs.js'
import { readVaultSymbols, vaultAbi } from './sources.js'
import { isPrice, rateWarnings } from './warnings.js'

export const MAX_UINT32 = 2 ** 32 - 1

/** One factor of a composed price. It has either `feed` or `vault`. Its bounds are in its own units. */
export type LegParameters = FeedLimits & {
  /** An address, an ENS name, a pair such as `cbETH/ETH`, or the `feed` of an entry of `listFeeds`. */
  feed?: string
  /** An ERC-4626 vault, whose rate is the assets that one share is worth. It is read live, and has no maximum age. */
  vault?: Address
  /**
   * Caps a rate's growth, in basis points a year. The cap starts at `maxPrice`, or else 7 days of that growth above the
   * present rate.
   */
  maxYearlyGrowthBps?: number
  /** What the leg prices, such as `cbETH/ETH`. It is needed only where that cannot be read. */
  units?: string
  /** It follows from the units. If it is given and they disagree, the deployment is refused. */
  operation?: 'multiply' | 'divide'
}

export type PlannedLeg = {
  config: Omit<LegConfig, 'divides'>
  units: Units
  kind: FeedKind
  decimals: number
  /** Its answer now, if its limits accept it. */
  answer?: bigint
  sources: Sources
  warnings: string[]
}

type Source = FeedUnits & Omit<PlannedLeg, 'units'> & { name: string }
type Options = FeedLookupOptions & { maxAge?: Duration }

/** @param earlier The leg as this command has already sent it, or had it approved. */
export async function planLeg(
  client: Client,
  leg: LegParameters,
  options: Options,
  earlier?: LegConfig,
): Promise<PlannedLeg> {
  const { feed, vault, maxYearlyGrowthBps = 0 } = leg
  if (feed !== undefined && vault !== undefined) throw invalidInput('it has a feed and a vault. Make them two legs.')
  if (feed === undefined && vault === undefined) throw invalidInput('it needs a feed or a vault.')
  const source = vault ? await planVault(client, vault, leg) : await planFeed(client, feed as string, leg, options)
  const { name, kind, decimals, sources } = source
  const units = chooseUnits(source, leg.units)

  const config = { ...source.config, maxYearlyGrowthBps }
  if (maxYearlyGrowthBps > 0 && leg.maxPrice === undefined) {
    const seconds = Math.max(HEAD_START, 2 * config.maxAge)
    if (earlier?.source === config.source) config.maxAnswer = earlier.maxAnswer
    else if (source.answer) config.maxAnswer = firstMaxAnswer(source.answer, maxYearlyGrowthBps, seconds)
    else
      throw invalidInput(
        `${name} has no usable rate for a growth cap to start from. ${source.warnings.map(sentence).join(' ')}`.trim(),
      )
    sources.maxPrice = `default: the present rate plus ${formatDuration(seconds)} of its allowed growth, rounded up`
  }
  if (maxYearlyGrowthBps > 0 && config.maxAnswer === 0n) {
    throw invalidInput('a growth cap needs a highest price to start from, and 0 sets none. Leave that out.')
  }
  if (config.maxAnswer !== 0n && config.maxAnswer - 1n <= config.minAnswer) {
    const [low, high] = [config.minAnswer, config.maxAnswer].map((bound) => formatAmount(bound, decimals))
    throw invalidInput(`the highest price ${high} must be above the lowest, ${low}.`)
  }

  const isRefused = source.answer !== undefined && !isWithin(config, source.answer)
  const isCapped = config.maxAnswer !== 0n && (maxYearlyGrowthBps > 0 || leg.maxPrice !== undefined)
  const named = pairIn(name)
  const warnings = [
    ...source.warnings,
    ...(isRefused ? ['its rate is outside its bounds, and would be refused now'] : []),
    ...(!source.units && named && isSameUnits(inverseOf(named), units)
      ? [`it calls itself ${name}, and its units are stated the other way round`]
      : []),
    ...(await rateWarnings(client, config, kind, isCapped)),
  ]
  return { config, units, kind, decimals, answer: isRefused ? undefined : source.answer, sources, warnings }
}

/** Stated units never override those that can be read, or a statement would get past the check. */
function chooseUnits({ name, units }: Source, text?: string): Units {
  const stated = text === undefined ? undefined : parsePair(text, 'the units')
  if (!units) {
    if (stated) return stated
    throw invalidInput(
      `cannot tell for certain what ${name} prices, and in what. State it, as in --leg-units cbETH/ETH.`,
    )
  }
  if (!stated || isSameUnits(stated, units) || isSameUnits(units, inverseOf(units))) return stated ?? units
  const advice = isSameUnits(inverseOf(stated), units)
    ? 'Leave them out: a leg divides where the pair needs it the other way round.'
    : givesWhilePegged(stated, [units])
      ? 'To take one asset for another, pass --assume.'
      : 'Leave them out, and add a leg for the difference.'
  throw invalidInput(`it gives ${formatPair(units)}, and its units are stated as ${formatPair(stated)}. ${advice}`)
}

async function planFeed(client: Client, feed: string, leg: LegParameters, options: Options): Promise<Source> {
  const facts = await readFeedFacts(client, { ...options, feed }).catch(async (error: unknown) => {
    if (!(error instanceof FeedwrightError) || error.code !== 'not-a-feed') throw error
    const { address } = await resolveFeed(client, { ...options, feed })
    if (!(await readVaultSymbols(client, address))) throw error
    throw invalidInput(`${address} is an ERC-4626 vault, and no feed. Give it with --vault.`)
  })
  const name = facts.description ? `"${printable(facts.description)}"` : facts.address
  const { kind: described, units } = unitsOf(facts.description, facts.entry)
  // A composed feed describes itself as a plain pair, whatever its legs are.
  const kind = facts.legs && described === 'price' ? 'calculated' : described
  if (!isPrice(kind)) throw invalidInput(`${name} is ${KIND_NAMES[kind]}, and a leg must be a price or a rate.`)

  const { maxAge = options.maxAge, minPrice, maxPrice } = leg
  // The composed feed checks the sequencer once, before it reads any leg.
  const settings = { ...options, feed, maxAge, minPrice, maxPrice, sequencerFeed: zeroAddress, gracePeriod: 0 }
  const { config, decimals, price, sources, warnings } = await planFeedConfig(client, settings, undefined, facts)
  if (config.maxAge > MAX_UINT32) throw invalidInput(`a maximum age of ${formatDuration(config.maxAge)} is too long.`)

  const { minAnswer, maxAnswer } = config
  const limits = { maxAge: Number(config.maxAge), minAnswer, maxAnswer, maxYearlyGrowthBps: 0 }
  const answer = price?.answer
  return {
    name,
    kind,
    units,
    config: { source: config.feed, isVault: false, ...limits },
    decimals,
    answer,
    sources,
    warnings,
  }
}

async function planVault(client: Client, vault: Address, leg: LegParameters): Promise<Source> {
  if (leg.maxAge !== undefined) throw invalidInput('a vault is read live, and takes no maximum age.')
  const [asset, shareDecimals] = await batchRead(client, [
    read(vault, vaultAbi, 'asset'),
    read(vault, erc20Abi, 'decimals'),
  ])
  if (asset.error || shareDecimals.error) throw invalidInput(`there is no ERC-4626 vault at ${vault} on this chain.`)
  const [assetDecimals] = await batchRead(client, [read(asset.value, erc20Abi, 'decimals')])
  const scale = shareDecimals.value + RATE_DECIMALS - (assetDecimals.value ?? 0)
  if (assetDecimals.error || scale < 0 || scale > 76) {
    throw invalidInput(`the vault's asset ${asset.value} has no decimals in which its rate can be read.`)
  }

  const [rate] = await batchRead(client, [read(vault, vaultAbi, 'convertToAssets', [10n ** BigInt(scale)])])
  const [decimals, answer] = [RATE_DECIMALS, rate.value || undefined]
  const minAnswer = parseAmount(leg.minPrice ?? '0', decimals, 'the lowest price')
  const maxAnswer = parseAmount(leg.maxPrice ?? '0', decimals, 'the highest price')
  const reason = 'a vault has no bound of its own'
  return {
    name: `the vault ${vault}`,
    kind: 'exchange-rate',
    units: await readVaultSymbols(client, vault),
    config: { source: vault, isVault: true, maxAge: 0, minAnswer, maxAnswer, maxYearlyGrowthBps: 0 },
    decimals,
    answer,
    sources: { minPrice: unlessGiven(leg.minPrice, reason), maxPrice: unlessGiven(leg.maxPrice, reason) },
    warnings: [
      ...(answer ? [] : [`the vault's rate would be refused now: ${rate.error?.message ?? 'it is zero'}`]),
      ...boundWarnings({ low: minAnswer, high: maxAnswer }, { description: '', decimals, answer }),
    ],
  }
}

function sentence(text: string): string {
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`
}
