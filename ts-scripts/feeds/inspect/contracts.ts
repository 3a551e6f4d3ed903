// How to read each of our contracts once its code has matched. Adding a contract takes one entry in `readers`.
import { type Address, type Client, getAddress, namehash, numberToHex, zeroAddress } from 'viem'
import { getStorageAt } from 'viem/actions'
import { batchRead, type Read, read, unwrap } from '../../chain/batch-read.js'
import {
  aggregatorV3Abi,
  feedProxyAbi,
  fluxAggregatorAbi,
  fundMeAbi,
  mockAggregatorAbi,
  priceConsumerAbi,
  quoteAdapterAbi,
} from '../../chain/generated/abis.js'
import { legsIn } from '../composed/legs.js'
import { adapterWarnings } from '../composed/warnings.js'
import type { FeedConfig } from '../deploy/feed-config.js'
import type { DirectoryEntry } from '../directory/entries.js'
import { roundRows } from '../flux/create-feed.js'
import { operatorAbi } from '../owner/contracts.js'
import { amountWarnings, USD } from '../settings/amount-warnings.js'
import { describeSettings } from '../settings/describe-settings.js'
import { deviationWarnings } from '../settings/limit-warnings.js'
import { addressListRow, changeable, type SettingRow, textRow } from '../settings/rows.js'
import { MINIMUM_USD } from '../settings/thresholds.js'
import type { Immutables } from './immutable-rules.js'
import type { ContractName } from './match-code.js'

const DEFAULT_ENS_ROOT = 'data.eth'
/** Where ChainlinkClient stores the token and the operator, for which it has no getters. */
const [LINK_SLOT, OPERATOR_SLOT] = [2, 3]

export type Subject = { client: Client; address: Address; contract: ContractName; values: Immutables; owner: Address }

/** A feed that a contract reads, with its limits. */
export type FeedUse = FeedConfig & {
  /** The decimals of the bounds, if the contract keeps them. Otherwise they are in the feed's present decimals. */
  decimals?: number
}

type Reader = {
  settings(subject: Subject): Promise<SettingRow[]>
  /** A view that reverts exactly when the contract refuses its feed's price. */
  priceCheck?(address: Address): Read<unknown>
  warnings?(values: Immutables, client: Client, entries: readonly DirectoryEntry[]): string[] | Promise<string[]>
  /** What planted storage would let someone other than the owner take. Its creation is then searched for. */
  storageRisk?(values: Immutables): string | false
  hasOwner?: boolean
  /** It serves prices itself. */
  isFeed?: boolean
  /** It takes its feed's answer for the price of the chain's currency in USD. */
  pricesCurrency?: boolean
}

const consumer: Reader = {
  settings: (subject) => rowsOf(subject, [configOf(subject.values)]),
  priceCheck: (address) => read(address, priceConsumerAbi, 'getLatestPrice'),
}

export const readers: Record<ContractName, Reader> = {
  PriceConsumer: consumer,
  FluxConsumer: { ...consumer, hasOwner: true },

  FundMe: {
    settings: (subject) => {
      const { values, owner } = subject
      return rowsOf(subject, [configOf(values), values.MINIMUM_USD, values.REFUNDABLE === 1n, owner])
    },
    priceCheck: (address) => read(address, fundMeAbi, 'getMinimumWei'),
    warnings: (values) => amountWarnings('the minimum', values.MINIMUM_USD ?? 0n, USD, MINIMUM_USD),
    storageRisk: (values) =>
      values.REFUNDABLE === 1n && "a contribution that nobody paid, whose refund would take other funders' money",
    hasOwner: true,
    pricesCurrency: true,
  },

  GuardedFeed: {
    settings: (subject) => {
      const { values } = subject
      return rowsOf(subject, [configOf(values), configOf(values, 'SECONDARY_'), values.MAX_DEVIATION_BPS])
    },
    priceCheck: (address) => read(address, aggregatorV3Abi, 'latestRoundData'),
    warnings: (values) => deviationWarnings(Number(values.MAX_DEVIATION_BPS)),
    isFeed: true,
  },

  ComposedFeed: {
    settings: async (subject) => {
      const { client, address, values } = subject
      const [description] = await batchRead(client, [read(address, aggregatorV3Abi, 'description')])
      const sequencer = [addressOf(values.SEQUENCER_FEED), values.GRACE_PERIOD]
      return rowsOf(subject, [legsIn(values), ...sequencer, Number(values.DECIMALS), description.value ?? ''])
    },
    priceCheck: (address) => read(address, aggregatorV3Abi, 'latestRoundData'),
    isFeed: true,
  },

  QuoteAdapter: {
    settings: (subject) => {
      const { values } = subject
      return rowsOf(subject, [configOf(values), addressOf(values.BASE), addressOf(values.QUOTE)])
    },
    priceCheck: (address) => read(address, quoteAdapterAbi, 'getCheckedAnswer'),
    warnings: ({ FEED, BASE, QUOTE }, client, entries) =>
      adapterWarnings(client, { feed: addressOf(FEED), base: addressOf(BASE), quote: addressOf(QUOTE) }, entries),
  },

  // Their settings are in each clone, which campaign/inspect.ts reads.
  Campaign: { settings: async () => [] },
  CampaignFactory: { settings: async () => [] },

  FluxAggregator: { settings: fluxSettings, hasOwner: true, isFeed: true },

  FeedProxy: {
    settings: async (subject) => {
      const [aggregator] = await batchRead(subject.client, [read(subject.address, feedProxyAbi, 'aggregator')])
      return rowsOf(subject, [unwrap(aggregator)])
    },
    hasOwner: true,
    isFeed: true,
  },

  MockAggregator: {
    settings: async (subject) => {
      const [decimals, answer, description] = await batchRead(subject.client, [
        read(subject.address, mockAggregatorAbi, 'decimals'),
        read(subject.address, mockAggregatorAbi, 'latestAnswer'),
        read(subject.address, mockAggregatorAbi, 'description'),
      ])
      const rows = await rowsOf(subject, [unwrap(decimals), answer.value ?? 0n, description.value ?? ''])
      return rows.filter(({ key }) => key !== 'price' || !answer.error)
    },
    isFeed: true,
  },

  ENSFeedResolver: {
    // It keeps only the root's hash.
    settings: async (subject) => {
      const node = numberToHex(subject.values.ROOT_NODE ?? 0n, { size: 32 })
      const rows = await rowsOf(subject, [addressOf(subject.values.REGISTRY), DEFAULT_ENS_ROOT])
      if (node === namehash(DEFAULT_ENS_ROOT)) return rows
      const hashRow = textRow('ensRootNode', 'ENS root', node, `the name with the hash ${node}`)
      return rows.map((row) => (row.key === 'ensRoot' ? hashRow : row))
    },
  },

  ApiConsumer: {
    settings: async (subject) => {
      const { client, address, values, owner } = subject
      const stored = async (slot: number): Promise<Address> =>
        addressOf(BigInt((await getStorageAt(client, { address, slot: numberToHex(slot) })) ?? 0))
      return rowsOf(subject, [await stored(LINK_SLOT), await stored(OPERATOR_SLOT), values.FEE, owner])
    },
    hasOwner: true,
  },

  Operator: {
    settings: async (subject) => {
      const [senders] = await batchRead(subject.client, [read(subject.address, operatorAbi, 'getAuthorizedSenders')])
      return [
        ...(await rowsOf(subject, [addressOf(subject.values.i_linkToken), subject.owner])),
        changeable(addressListRow('senders', 'Senders', unwrap(senders))),
      ]
    },
    hasOwner: true,
  },
}

/** The feeds that a contract reads. They come from its code, since a getter may ask the feed. */
export function feedsOf(values: Immutables): FeedUse[] {
  const legs = legsIn(values).flatMap(({ source, isVault, maxAge, minAnswer, maxAnswer, decimals }) =>
    isVault ? [] : { ...configOf(values), feed: source, maxAge: BigInt(maxAge), minAnswer, maxAnswer, decimals },
  )
  return [configOf(values), configOf(values, 'SECONDARY_'), ...legs].filter(({ feed }) => feed !== zeroAddress)
}

function configOf(values: Immutables, prefix = ''): FeedUse {
  const get = (name: string): bigint => values[prefix + name] ?? 0n
  const decimals = prefix ? values.SECONDARY_DECIMALS : (values.BOUNDS_DECIMALS ?? values.DECIMALS)
  return {
    feed: addressOf(get('FEED')),
    maxAge: get('MAX_AGE'),
    minAnswer: get('MIN_ANSWER'),
    maxAnswer: get('MAX_ANSWER'),
    sequencerFeed: addressOf(get('SEQUENCER_FEED')),
    gracePeriod: get('GRACE_PERIOD'),
    decimals: decimals === undefined ? undefined : Number(decimals),
  }
}

function rowsOf({ client, contract, values }: Subject, constructorArguments: unknown[]): Promise<SettingRow[]> {
  const [primary, secondary] = feedsOf(values)
  const known = { decimals: primary?.decimals, secondaryDecimals: secondary?.decimals }
  return describeSettings(client, contract, constructorArguments, known)
}

async function fluxSettings(subject: Subject): Promise<SettingRow[]> {
  const { client, address, values } = subject
  const [payment, timeout, validator, description, oracles, min, max, delay] = await batchRead(client, [
    read(address, fluxAggregatorAbi, 'paymentAmount'),
    read(address, fluxAggregatorAbi, 'timeout'),
    read(address, fluxAggregatorAbi, 'validator'),
    read(address, fluxAggregatorAbi, 'description'),
    read(address, fluxAggregatorAbi, 'getOracles'),
    read(address, fluxAggregatorAbi, 'minSubmissionCount'),
    read(address, fluxAggregatorAbi, 'maxSubmissionCount'),
    read(address, fluxAggregatorAbi, 'restartDelay'),
  ])
  const rows = await rowsOf(subject, [
    addressOf(values.TOKEN),
    unwrap(payment),
    unwrap(timeout),
    unwrap(validator),
    values.minSubmissionValue,
    values.maxSubmissionValue,
    Number(values.decimals),
    description.value ?? '',
  ])
  const terms = { minSubmissions: unwrap(min), maxSubmissions: unwrap(max), restartDelay: unwrap(delay) }
  const admins = await batchRead(
    client,
    unwrap(oracles).map((oracle) => read(address, fluxAggregatorAbi, 'getAdmin', [oracle])),
  )
  return [...rows, ...roundRows(terms, unwrap(oracles), admins.map(unwrap))]
}

export function addressOf(word = 0n): Address {
  return getAddress(numberToHex(BigInt.asUintN(160, word), { size: 20 }))
}
