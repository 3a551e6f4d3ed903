// Warnings of a feed that answers, but is the wrong kind of contract for its role.
import { type Address, type Client, isAddressEqual, toFunctionSelector, zeroAddress } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { aggregatorV3Abi } from '../../chain/generated/abis.js'
import { networkOf } from '../../chain/networks.js'
import { printable } from '../../common/text.js'
import type { DirectoryEntry } from '../directory/entries.js'
import { feedAbi } from '../feed-abi.js'
import { namesSelector } from './has-function.js'

type Feed = {
  address: Address
  description: string
  /** The contract at the end of its proxies and guards. */
  origin?: Address
  entry?: DirectoryEntry
}

export function isUptimeFeed({ description }: Pick<Feed, 'description'>): boolean {
  return /\b(sequencer|uptime)\b/i.test(description)
}

export async function priceFeedWarnings(client: Client, feed: Feed): Promise<string[]> {
  const { address, description, origin = address } = feed
  if (isUptimeFeed(feed)) {
    return [
      `the feed ${address} reports a sequencer's status (${printable(description)}), and no price. It belongs in --sequencer-feed`,
    ]
  }
  return [...(await mockWarnings(client, 'the feed', origin)), ...(await aggregatorWarnings(client, feed))]
}

/** Ours and Chainlink's MockV3Aggregator both have `updateAnswer`. */
export async function mockWarnings(client: Client, what: string, address: Address): Promise<string[]> {
  const { mainnet, title } = await networkOf(client)
  if (!mainnet || !(await namesSelector(client, address, toFunctionSelector('updateAnswer(int256)')))) return []
  return [`${what} gets its answers from a mock, ${address}, which anyone can set, and ${title} is no known testnet`]
}

async function aggregatorWarnings(client: Client, { address, origin, entry }: Feed): Promise<string[]> {
  const isListed = entry?.aggregator === address && entry.address !== address
  if (!isListed) {
    if (entry || (origin && !isAddressEqual(origin, address))) return []
    const [flux] = await batchRead(client, [read(address, feedAbi, 'minSubmissionValue')])
    const transmits = await namesSelector(client, address, toFunctionSelector('latestConfigDetails()'))
    if (flux.error && !transmits) return []
  }
  const proxy = isListed ? `its proxy, ${entry.address}` : 'its proxy'
  return [`the feed ${address} is an aggregator, which stops updating when it is replaced. Give ${proxy}`]
}

/** An uptime feed answers 0 or 1. Any other answer would read as an outage that never ends. */
export async function priceAsUptimeWarnings(client: Client, sequencerFeed: Address): Promise<string[]> {
  if (sequencerFeed === zeroAddress) return []
  const [round, description] = await batchRead(client, [
    read(sequencerFeed, aggregatorV3Abi, 'latestRoundData'),
    read(sequencerFeed, aggregatorV3Abi, 'description'),
  ])
  if (round.error || round.value[1] === 0n || round.value[1] === 1n) return []
  const own = (await networkOf(client)).sequencerFeed
  const name = description.value ? ` (${printable(description.value)})` : ''
  return [
    `the sequencer feed ${sequencerFeed} is a price feed${name}, so every price would be refused. ${own ? `This chain's uptime feed is ${own}` : 'Give an uptime feed, or leave it out'}`,
  ]
}
