import { once } from 'node:events'
import type { Command } from 'commander'
import { zeroAddress } from 'viem'
import { describeError } from '../../chain/rpc/rpc-error.js'
import { untilAborted } from '../../common/abort.js'
import { formatTime, parseDuration } from '../../common/duration.js'
import { printable } from '../../common/text.js'
import { parseFeedName } from '../../feeds/feed-name.js'
import type { SequencerOptions } from '../../feeds/read-prices.js'
import type { FeedLookupOptions } from '../../feeds/resolve-feed.js'
import type { FeedChange } from '../../feeds/watch/events.js'
import type { SequencerChange } from '../../feeds/watch/sequencer.js'
import { type WatchEvent, watchFeeds } from '../../feeds/watch/watch-feeds.js'
import {
  type ChainOptions,
  connectWith,
  withChainOptions,
  withLookupOptions,
  withSequencerOptions,
} from '../options/chain-options.js'
import * as parse from '../options/parsers.js'
import { note, print, toJson, warn } from '../output/output.js'
import { stopSignal } from '../stop-signal.js'

type Options = ChainOptions & FeedLookupOptions & SequencerOptions & { confirmations?: number; pollInterval?: number }

export const examples = [
  'watch ETH/USD BTC/USD --network sepolia',
  'watch ETH/USD --confirmations 3 --rpc-url $RPC_URL --json',
]

export function define(command: Command): void {
  command
    .argument('<feed...>', parse.FEED_HELP)
    .option(
      '--confirmations <blocks>',
      'wait for this many more blocks before reporting a change (default: 0)',
      parse.integer('the number of confirmations', 0, 100_000),
    )
    .option('--poll-interval <duration>', 'the time between polls (default: 1s)', (text) => {
      return Number(parseDuration(text)) / 1e6
    })
  withChainOptions(withSequencerOptions(withLookupOptions(command))).action(run)
}

async function run(words: string[], options: Options): Promise<void> {
  const feeds = parse.feeds(words)
  for (const feed of feeds) parseFeedName(feed)
  const signal = stopSignal()
  const client = await untilAborted(connectWith(options), signal)
  if (!client) return

  const events = watchFeeds(client, {
    ...options,
    feeds,
    signal,
    pollingInterval: options.pollInterval,
    onOutage: (error) => warn(`${describeError(error).replace(/\.$/, '')}. Trying again until it answers.`),
    onRecovery: () => note('the RPC node answers again; going on from the last block read.'),
  })
  for await (const event of events) {
    for (const line of options.json ? [toJson(event, 0)] : linesOf(event)) print(printable(line))
    // Wait for a slow reader, so that output does not pile up in memory.
    if (process.stdout.writableNeedDrain) await untilAborted(once(process.stdout, 'drain'), signal)
  }
}

function linesOf(event: WatchEvent): string[] {
  if (event.type === 'sequencer') return [`block ${event.blockNumber}  ${describeSequencer(event)}`]
  const lineOf = (change: FeedChange, prefix = ''): string =>
    `block ${change.blockNumber}  ${change.feed}  ${prefix}${describe(change)}`
  return event.type === 'reorg' ? event.undone.map((change) => lineOf(change, 'undone by a reorg: ')) : [lineOf(event)]
}

function describeSequencer({ reason }: SequencerChange): string {
  return reason ? `prices are unsafe: ${reason}` : 'the sequencer is up, and its grace period is over'
}

function describe(change: FeedChange): string {
  if (change.type === 'answer') {
    const { price, updatedAt, roundId, carriedOver, overlapping, atBound, sequencerFault } = change
    const flags = [
      carriedOver && 'carried over',
      overlapping && 'in doubt: the proxy may not have moved yet',
      atBound && 'at a bound',
      sequencerFault && `unsafe: ${sequencerFault}`,
    ]
    return [price, formatTime(updatedAt), `round ${roundId}`, ...flags.filter(Boolean)].join('  ')
  }
  if (change.type === 'fault') return `no answer: ${change.reason}`

  const [previous, current] = [change.previous, change.current].map((address) =>
    address === zeroAddress ? 'none' : address,
  )
  if (change.type === 'aggregator')
    return `aggregator ${change.leg ? `of the leg ${change.leg} ` : ''}changed from ${previous} to ${current} (phase ${change.phase})`
  return `${change.type === 'ens-address' ? 'address' : 'resolver'} of ${change.name} changed from ${previous} to ${current}`
}
