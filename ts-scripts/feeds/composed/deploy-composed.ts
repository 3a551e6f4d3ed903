import type { Address, Client } from 'viem'
import { composedFeedAbi } from '../../chain/generated/abis.js'
import { composedFeedBytecode } from '../../chain/generated/bytecodes.js'
import { earlierArguments } from '../../chain/write/earlier-arguments.js'
import { formatAmount } from '../../common/decimals.js'
import { type Duration, formatDuration } from '../../common/duration.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { countOf, printable } from '../../common/text.js'
import { planSequencer } from '../deploy/plan-sequencer.js'
import { type DeploymentWithSettings, type DeployOptions, previewAndDeploy } from '../deploy/preview-and-deploy.js'
import { directoryEntries } from '../directory/directory.js'
import type { Units } from '../directory/units.js'
import { KIND_NAMES } from '../feed-description.js'
import type { SequencerOptions } from '../read-prices.js'
import type { FeedLookupOptions } from '../resolve-feed.js'
import { type Sources, unlessGiven } from '../settings/preview.js'
import { isCurrency } from './assets.js'
import { type Assumption, arePegged, formatPair, formatProduct, parseAssumption, parsePair } from './chain-units.js'
import { directionsOf, legsFromDirectory } from './choose-legs.js'
import { composeAnswer, defaultDecimals, digitsOf, type Factor, formatShort } from './figures.js'
import { type LegConfig, MAX_LEGS, slowestAge } from './legs.js'
import { type LegParameters, type PlannedLeg, planLeg } from './plan-leg.js'
import { legKey } from './setting-rows.js'

/** With fewer, rounding moves the price by more than a basis point. */
const LEAST_DIGITS = 5

export type DeployComposedFeedParameters = FeedLookupOptions &
  SequencerOptions &
  DeployOptions & {
    /** What the feed prices, such as `cbETH/USD`. The legs' units must chain to it. */
    pair: string
    /** Up to three, in any order. The default is the best composition in the feed directory. */
    legs?: readonly LegParameters[]
    /** For each feed among the legs that has none of its own. The default is its heartbeat plus a margin. */
    maxAge?: Duration
    /** Assets to take as worth the same, such as `stETH=ETH`. The price is wrong while they are not. */
    assume?: readonly string[]
    /** The default is 8 for a price in a currency and otherwise 18, or more to keep 8 significant digits. */
    decimals?: number
  }

export type ComposedFeedDeployment = DeploymentWithSettings & {
  description: string
  /** The price when it was planned, as a decimal. Absent if a leg was refused then. */
  price?: string
  /** The maximum age that a consumer needs, in seconds. Zero if every leg is a vault. */
  consumerMaxAge: number
  /** As given in `assume`. The contract does not keep them. */
  assumptions: string[]
}

/**
 * Deploys a ComposedFeed, whose price is the product or quotient of up to three feeds or ERC-4626 rates. It refuses legs
 * whose units do not chain to the pair, and works out which of them divide.
 * @example
 * ```ts
 * import { deployComposedFeed } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { base } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: base, transport: http() })
 * const { address } = await deployComposedFeed(client, {
 *   pair: 'cbETH/USD',
 *   legs: [{ feed: 'cbETH-ETH Exchange Rate', maxYearlyGrowthBps: 800 }, { feed: 'ETH/USD' }],
 * })
 * ```
 */
export async function deployComposedFeed(
  client: Client,
  parameters: DeployComposedFeedParameters,
): Promise<ComposedFeedDeployment> {
  const pair = parsePair(parameters.pair, 'the pair')
  const assumptions = [...new Set(parameters.assume)].map(parseAssumption)
  const count = parameters.legs?.length ?? 1
  if (count === 0 || count > MAX_LEGS)
    throw invalidInput(`a composed feed has from 1 to ${MAX_LEGS} legs, not ${count}.`)

  const entries = await directoryEntries(client, parameters)
  const chosen = parameters.legs ? { legs: parameters.legs, warnings: [] } : legsFromDirectory(entries, pair)
  const contract = { name: 'ComposedFeed', abi: composedFeedAbi, bytecode: composedFeedBytecode }
  const [earlierLegs, , , earlierDecimals] = earlierArguments(client, contract) ?? []
  const planned = await planLegs(client, chosen.legs, parameters, earlierLegs)
  const directed = planned.map(({ units }, i) => ({ ...units, operation: chosen.legs[i]?.operation }))
  const divides = directionsOf(entries, pair, directed, assumptions)
  const legs = planned.map((leg, i) => ({ ...leg, divides: Boolean(divides[i]) }))
  const sequencer = await planSequencer(client, parameters)

  const factors = legs.every(({ answer }) => answer !== undefined) ? (legs as Factor[]) : undefined
  const decimals = parameters.decimals ?? earlierDecimals ?? defaultDecimals(factors, isCurrency(pair.quote))
  const answer = factors && composeAnswer(factors, decimals)
  const configs = legs.map(({ config, divides }) => ({ ...config, divides }))
  const description = `${pair.base} / ${pair.quote}`

  const deployment = await previewAndDeploy(
    client,
    {
      ...contract,
      args: [configs, sequencer.sequencerFeed, BigInt(sequencer.gracePeriod), decimals, description],
      keepArguments: true,
      sources: {
        decimals: unlessGiven(parameters.decimals, factors ? "enough for the price's digits" : undefined),
        ...legSources(legs, parameters.legs),
        ...sequencer.sources,
      },
      notes: [...priceNotes(pair, legs, answer, decimals), ...riskNotes(legs, assumptions), ageNote(configs)],
      warnings: [
        ...chosen.warnings,
        ...legs.flatMap(({ warnings }, i) => warnings.map((warning) => `leg ${i + 1}: ${warning}`)),
        ...assumptions.filter((assets) => !arePegged(...assets)).map(unpeggedWarning),
        ...precisionWarnings(answer, decimals),
        ...sequencer.warnings,
      ],
    },
    parameters,
  )
  return {
    ...deployment,
    description,
    price: answer ? formatAmount(answer, decimals) : undefined,
    consumerMaxAge: slowestAge(configs),
    assumptions: assumptions.map((assets) => assets.join('=')),
  }
}

type DirectedLeg = PlannedLeg & { divides: boolean }

async function planLegs(
  client: Client,
  legs: readonly LegParameters[],
  parameters: DeployComposedFeedParameters,
  earlier: readonly LegConfig[] = [],
): Promise<PlannedLeg[]> {
  const planned: PlannedLeg[] = []
  const sources: Address[] = []
  for (const [i, leg] of legs.entries()) {
    const next = await planLeg(client, leg, parameters, earlier[i]).catch((cause: unknown) => {
      if (!(cause instanceof FeedwrightError)) throw cause
      throw new FeedwrightError(cause.code, `leg ${i + 1}: ${cause.message}`, { cause })
    })
    const twin = sources.indexOf(next.config.source)
    if (twin >= 0) throw invalidInput(`legs ${twin + 1} and ${i + 1} are both ${next.config.source}. Leave one out.`)
    sources.push(next.config.source)
    planned.push(next)
  }
  return planned
}

function legSources(legs: readonly PlannedLeg[], given?: readonly LegParameters[]): Sources {
  const entries = legs.flatMap(({ sources }, i) => {
    const own = {
      ...sources,
      operation: 'from the units',
      ...(!given && { feed: "default: the directory's composition" }),
    }
    return Object.entries(own).map(([key, source]) => [legKey(i, key), source])
  })
  return Object.fromEntries(entries)
}

function priceNotes(pair: Units, legs: readonly DirectedLeg[], answer: bigint | undefined, decimals: number): string[] {
  const product = formatProduct(
    legs.map(({ units }) => units),
    legs.map(({ divides }) => divides),
  )
  const figure = (value: bigint | undefined, places: number): string =>
    value === undefined ? 'refused now' : `${formatShort(value, places)} now`
  return [
    ...legs.map(
      (leg, i) =>
        `Leg ${i + 1}, ${formatPair(leg.units)}, is ${figure(leg.answer, leg.decimals)} (${KIND_NAMES[leg.kind]}).`,
    ),
    `${formatPair(pair)} = ${product} is ${figure(answer, decimals)}.`,
  ]
}

function riskNotes(legs: readonly PlannedLeg[], assumptions: readonly Assumption[]): string[] {
  const rates = legs.filter(({ kind }) => kind === 'exchange-rate')
  return [
    ...rates.map(
      ({ units }) => `The rate ${formatPair(units)} does not fall if ${printable(units.base)} trades below it.`,
    ),
    ...assumptions.map(([one, other]) =>
      printable(`Assumed: 1 ${one} is worth 1 ${other}. The price is wrong while that does not hold.`),
    ),
  ]
}

function ageNote(legs: readonly LegConfig[]): string {
  const age = slowestAge(legs)
  if (age === 0) return 'Its price is always of the present block, so any maximum age suits a consumer.'
  return `A consumer needs a maximum age of ${formatDuration(age, 4)}, since the price is as old as its oldest leg.`
}

function unpeggedWarning([one, other]: Assumption): string {
  return printable(
    `${one} is assumed to equal ${other}, and they are not known to be pegged. Add a leg for ${one}/${other}`,
  )
}

function precisionWarnings(answer: bigint | undefined, decimals: number): string[] {
  if (answer === undefined || digitsOf(answer) >= LEAST_DIGITS) return []
  const effect = answer === 0n ? 'rounds to zero, and is refused' : `keeps only ${countOf(digitsOf(answer), 'digit')}`
  return [`with ${countOf(decimals, 'decimal')} the price ${effect}. Give it more`]
}
