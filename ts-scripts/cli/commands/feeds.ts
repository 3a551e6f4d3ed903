import type { Command } from 'commander'
import { type Network, networkNamed, networkOf } from '../../chain/networks.js'
import { formatDuration } from '../../common/duration.js'
import { invalidInput } from '../../common/errors.js'
import {
  chosenDirectory,
  type ListedFeed,
  type ListFeedsParameters,
  listFeedsOf,
} from '../../feeds/directory/directory.js'
import { type ChainOptions, connectWith, withChainOptions, withDirectoryOption } from '../options/chain-options.js'
import { note, printResult, printTable } from '../output/output.js'

type Options = ChainOptions & ListFeedsParameters

export const examples = ['feeds list --network base', 'feeds search ETH/USD --network arbitrum']

export function define(feeds: Command): void {
  const subcommand = (name: string, summary: string): Command =>
    withChainOptions(withDirectoryOption(feeds.command(name).description(summary)))
      .option('--all', "include the feeds that Chainlink's website hides")
      .option('--refresh', 'fetch the directory even if the cached copy is less than a day old')

  subcommand('list', "list a network's feeds; with --network or --directory this needs no RPC node").action(run)
  subcommand('search', 'find feeds by pair, asset or address')
    .argument('<word...>', 'what to search for, such as ETH/USD, gold or 0x5f4e')
    .action((words: string[], options: Options) => {
      const search = words.join(' ').trim()
      if (search === '') throw invalidInput('give a word to search for.')
      return run({ ...options, search })
    })
}

async function run(options: Options): Promise<void> {
  const entries = await listFeedsOf(await networkFor(options), options)
  printResult(options, entries.map(withEveryKey), () => {
    if (entries.length === 0) return
    printTable([['NAME', 'ADDRESS', 'HEARTBEAT', 'DEVIATION', 'DECIMALS', 'CATEGORY', 'NOTE'], ...entries.map(toRow)])
  })
  if (entries.length > 0) return
  note(`no feed matches.${options.all ? '' : ' --all includes the hidden ones.'}`)
  process.exitCode = 1
}

async function networkFor(options: Options): Promise<Network | undefined> {
  if (options.network !== undefined) return networkNamed(options.network)
  return chosenDirectory(options) ? undefined : networkOf(await connectWith(options))
}

function withEveryKey(entry: ListedFeed): object {
  return Object.fromEntries(Object.entries(entry).map(([key, value]) => [key, value ?? null]))
}

function toRow({ feed, kind, address, heartbeat, deviation, decimals, category, marks, shutdownDate }: ListedFeed) {
  const notes = [kind !== 'price' && kind !== 'other' && kind, ...marks, shutdownDate && `ends ${shutdownDate}`]
  return [
    feed,
    address,
    heartbeat ? formatDuration(heartbeat, 4) : '-',
    deviation ? `${deviation}%` : '-',
    decimals ?? '-',
    category ?? '-',
    notes.filter(Boolean).join(', '),
  ]
}
