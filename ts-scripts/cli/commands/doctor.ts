import type { Command } from 'commander'
import { zeroAddress } from 'viem'
import { type Network, networkOf } from '../../chain/networks.js'
import { formatDuration } from '../../common/duration.js'
import { countOf, printable } from '../../common/text.js'
import { type DiagnoseFeedParameters, type Diagnosis, diagnoseFeed } from '../../feeds/doctor/diagnose-feed.js'
import { MAX_ROUNDS } from '../../feeds/history/read-history.js'
import { pricesCurrency, whyFundMeUnsupported } from '../../feeds/native-pair.js'
import {
  type ChainOptions,
  connectWith,
  withChainOptions,
  withLookupOptions,
  withSequencerOptions,
} from '../options/chain-options.js'
import * as parse from '../options/parsers.js'
import { print, printResult, printTable } from '../output/output.js'
import { withRoundProgress } from '../output/progress.js'

type Options = ChainOptions & Omit<DiagnoseFeedParameters, 'feed'>

export const examples = [
  'doctor ETH/USD --network sepolia',
  'doctor ETH/USD --max-age 2h --since 90d --rpc-url $RPC_URL',
]

export function define(command: Command): void {
  command
    .argument('<feed...>', `one feed: ${parse.FEED_HELP}`)
    .usage('[options] <feed>')
    .option('--max-age <duration>', 'test this maximum age instead of the suggested one', parse.seconds)
    .option('--since <duration>', 'how far back to look for gaps (default: 30d)', parse.seconds)
    .option(
      '--rounds <count>',
      'the maximum number of rounds to read (default: 5000)',
      parse.integer('the number of rounds', 2, MAX_ROUNDS),
    )
  withChainOptions(withSequencerOptions(withLookupOptions(command))).action(run)
}

async function run(words: string[], options: Options): Promise<void> {
  const feed = parse.oneFeed(words, 'doctor')
  const client = await connectWith(options)
  const diagnosis = await withRoundProgress((onProgress) => diagnoseFeed(client, { ...options, feed, onProgress }))
  const network = await networkOf(client)
  printResult(options, diagnosis, () => printDiagnosis(diagnosis, network))
  if (diagnosis.verdict === 'failure') process.exitCode = 1
}

function printDiagnosis(diagnosis: Diagnosis, network: Network): void {
  const { description, kind, address, verdict, checks } = diagnosis
  print(`${printable(description) || 'The feed'} at ${address} on ${network.title}\n`)
  printTable(checks.map(({ level, check, message }) => [level, check, message]))

  const found = countOf(checks.filter(({ level }) => level === verdict).length, verdict)
  const conclusions = {
    ok: 'You can build on it, with these settings:',
    warning: `${found}. If you accept that, build on it with these settings:`,
    failure: `${found}: do not build on it as it is. The settings would be:`,
  }
  print(`\n${conclusions[verdict]}\n`)

  const flags = flagsOf(diagnosis, network)
  const suitsFundMe = pricesCurrency(network, description, kind) && !whyFundMeUnsupported(network)
  if (suitsFundMe) print(`  feedwright deploy fundme ${flags} --minimum-usd 5`)
  print(`  feedwright deploy guarded ${flags}`)
}

function flagsOf({ settings }: Diagnosis, network: Network): string {
  const { feed, maxAge, minPrice, maxPrice, sequencerFeed, gracePeriod } = settings
  const duration = (seconds: number): string => formatDuration(seconds, 4).replaceAll(' ', '')
  const flags = [`--feed ${feed}`, `--max-age ${duration(maxAge)}`]
  if (minPrice !== '0') flags.push(`--min-price ${minPrice}`)
  if (maxPrice !== '0') flags.push(`--max-price ${maxPrice}`)
  if (sequencerFeed !== zeroAddress)
    flags.push(`--sequencer-feed ${sequencerFeed} --grace-period ${duration(gracePeriod)}`)
  else if (network.sequencerFeed) flags.push('--sequencer-feed none')
  return flags.join(' ')
}
