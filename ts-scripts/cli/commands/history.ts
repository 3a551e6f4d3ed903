import { type Command, Option } from 'commander'
import { formatDuration, formatTime } from '../../common/duration.js'
import { countOf, printable } from '../../common/text.js'
import { toTimestamp } from '../../common/time.js'
import { type Round, timeOf } from '../../feeds/history/phase-rounds.js'
import { type History, MAX_ROUNDS, type PriceAt, readHistory, readPriceAt } from '../../feeds/history/read-history.js'
import type { SequencerOptions } from '../../feeds/read-prices.js'
import type { FeedLookupOptions } from '../../feeds/resolve-feed.js'
import {
  type ChainOptions,
  connectWith,
  withChainOptions,
  withLookupOptions,
  withSequencerOptions,
} from '../options/chain-options.js'
import * as parse from '../options/parsers.js'
import { drawChart } from '../output/chart.js'
import { csvText } from '../output/csv.js'
import { note, print, printFields, printResult, printTable, warn } from '../output/output.js'
import { withRoundProgress } from '../output/progress.js'

type Options = ChainOptions &
  FeedLookupOptions &
  SequencerOptions & { since?: number; rounds?: number; at?: number; csv?: boolean; chart?: boolean }

export const examples = [
  'history ETH/USD --since 7d --chart --network sepolia',
  'history ETH/USD --at 2026-01-15T12:00:00Z --network sepolia',
]

export function define(command: Command): void {
  command
    .argument('<feed...>', `one feed: ${parse.FEED_HELP}`)
    .usage('[options] <feed>')
    .option('--since <duration>', 'show the rounds of this period before the latest block, such as 7d', parse.seconds)
    .option(
      '--rounds <count>',
      'show this many of the latest rounds (default: 20)',
      parse.integer('the number of rounds', 1, MAX_ROUNDS),
    )
    .addOption(
      new Option(
        '--at <time>',
        'show the price at this time: ISO 8601 with a zone, a date in UTC, or seconds since 1970',
      )
        .argParser((text) => toTimestamp(text))
        .conflicts(['since', 'rounds', 'chart']),
    )
    .addOption(new Option('--csv', 'print CSV').conflicts(['json', 'chart']))
    .addOption(new Option('--chart', 'draw a chart').conflicts('json'))
  withChainOptions(withSequencerOptions(withLookupOptions(command))).action(run)
}

async function run(words: string[], options: Options): Promise<void> {
  const feed = parse.oneFeed(words, 'history')
  const client = await connectWith(options)

  if (options.at !== undefined) {
    const price = await readPriceAt(client, { ...options, feed, time: options.at })
    printResult(options, price, () => (options.csv ? printCsv({ ...price, rounds: [price] }) : printPriceAt(price)))
    for (const warning of price.warnings) warn(warning)
    return
  }

  const history = await withRoundProgress((onProgress) => readHistory(client, { ...options, feed, onProgress }))
  printResult(options, history, () => (options.csv ? printCsv(history) : printRounds(history, options)))
  if (history.rounds.length === 0)
    note(`${feed} has no answer ${options.since === undefined && !history.retired ? 'yet' : 'in that time'}.`)
  for (const warning of history.warnings) warn(warning)
}

function flagsOf({ carriedOver, overlapping, atBound }: Round): string {
  return [carriedOver && 'carried over', overlapping && 'in doubt: overlaps another phase', atBound && 'at a bound']
    .filter(Boolean)
    .join(', ')
}

function printPriceAt(price: PriceAt): void {
  printFields({
    Feed: `${price.description} at ${price.address}`,
    Time: formatTime(price.time),
    Price: price.price,
    Updated: `${formatTime(price.updatedAt)}, ${formatDuration(price.age)} before`,
    'Served from': price.servedFrom && formatTime(price.servedFrom),
    Round: price.roundId,
    Note: [flagsOf(price), price.retired && 'the feed is retired'].filter(Boolean).join(', ') || undefined,
  })
}

function printRounds({ description, address, rounds, retired }: History, { chart }: Options): void {
  if (rounds.length === 0) return
  print(
    `${printable(description)} at ${address}, ${retired ? 'retired, ' : ''}${countOf(rounds.length, 'round')}`.trimStart(),
  )
  if (chart) {
    const points = rounds.map((round) => ({ ...round, updatedAt: timeOf(round) }))
    for (const line of drawChart(points, process.stdout.columns || 80)) print(line)
    return
  }
  const rows = rounds.map((round, i) => {
    const before = rounds[i - 1]
    const gap = before ? formatDuration(timeOf(round) - timeOf(before)) : '-'
    const why = round.composed ? 'its oldest leg is from' : 'served from the upgrade, answered at'
    const upgrade = round.servedFrom && `${why} ${formatTime(round.updatedAt)}`
    const notes = [upgrade, flagsOf(round)].filter(Boolean).join(', ')
    return [formatTime(timeOf(round)), round.price, gap, round.phase || '-', round.roundId, notes]
  })
  printTable([['TIME', 'PRICE', 'AFTER', 'PHASE', 'ROUND', 'NOTE'], ...rows])
}

function printCsv({ description, rounds }: History): void {
  const keys = ['price', 'answer', 'decimals', 'roundId', 'phase', 'updatedAt', 'carriedOver', 'overlapping'] as const
  const text = csvText(description)
  print(['time', ...keys, 'description'].join(','))
  for (const round of rounds) print([formatTime(timeOf(round)), ...keys.map((key) => round[key]), text].join(','))
}
