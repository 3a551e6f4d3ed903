import type { Command } from 'commander'
import { formatDuration } from '../../common/duration.js'
import { parseFeedName } from '../../feeds/feed-name.js'
import { type Price, type ReadPricesParameters, readPrices, type UnreadPrice } from '../../feeds/read-prices.js'
import { describeLag } from '../../feeds/validate.js'
import {
  type ChainOptions,
  connectWith,
  withChainOptions,
  withLookupOptions,
  withSequencerOptions,
} from '../options/chain-options.js'
import * as parse from '../options/parsers.js'
import { note, printResult, printTable, warn } from '../output/output.js'

type Options = ChainOptions & Omit<ReadPricesParameters, 'feeds'>

export const examples = [
  'price ETH/USD --network sepolia',
  'price ETH/USD BTC/USD --max-age 90m --rpc-url $RPC_URL --json',
]

export function define(command: Command): void {
  command
    .argument('<feed...>', parse.FEED_HELP)
    .option(
      '--max-age <duration>',
      "report an older price as stale (default: the feed's heartbeat plus a margin, its slowest leg's limit, or 1h)",
      parse.seconds,
    )
  withChainOptions(withSequencerOptions(withLookupOptions(command))).action(run)
}

async function run(words: string[], options: Options): Promise<void> {
  const feeds = parse.feeds(words)
  for (const feed of feeds) parseFeedName(feed)
  const { prices, blockTimestamp } = await readPrices(await connectWith(options), { ...options, feeds })

  printResult(options, prices.map(withEveryKey), () =>
    printTable([['FEED', 'DESCRIPTION', 'PRICE', 'AGE', 'STATUS', 'ADDRESS'], ...prices.map(toRow)]),
  )

  const lag = describeLag(blockTimestamp)
  if (lag) warn(`${lag}.`)
  for (const { feed, reason } of prices) if (reason) note(`${feed}: ${reason}`)
  if (prices.some(({ status }) => status !== 'ok')) process.exitCode = 1
}

function withEveryKey(price: Price | UnreadPrice): object {
  const keys = ['feed', 'address', 'description', 'price', 'answer', 'decimals', 'roundId', 'updatedAt', 'status']
  return { ...Object.fromEntries(keys.map((key) => [key, null])), ...price }
}

function toRow(price: Price | UnreadPrice): string[] {
  if (!('answer' in price)) return [price.feed, '-', '-', '-', price.status, price.address ?? '-']
  const age = price.updatedAt === 0 || price.age < 0 ? '-' : formatDuration(price.age)
  return [price.feed, price.description, price.price, age, price.status, price.address]
}
