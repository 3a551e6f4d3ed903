import pLimit, { type LimitFunction } from 'p-limit'
import { type Client, isHex, type LocalAccount } from 'viem'
import { clientOn } from '../../chain/connect.js'
import { type Network, networkWithId } from '../../chain/networks.js'
import { invalidInput } from '../../common/errors.js'
import type { Log } from '../../common/log.js'
import { type ChainConfig, defaultChainConfig, type NodeConfig, type NodeKey } from '../config.js'
import type { Metrics } from '../metrics.js'
import { createQuotes, type Quotes } from '../transactions/quotes.js'
import { type ChainWatcher, watchChain } from './chain-watcher.js'
import { shareReads } from './shared-reads.js'

export type NodeChain = {
  id: number
  network: Network
  client: Client
  /** Without the client's cache of blocks. */
  direct: Client
  settings: ChainConfig & { confirmations: number; finality_depth: number; legacy: boolean }
  accounts: LocalAccount[]
  watcher: ChainWatcher
  quotes: Quotes
  /** Limits the jobs' concurrent reads, since a start or a reorg makes every job read at once. */
  limitReads: LimitFunction
}

const MAX_CONCURRENT_READS = 8

type Reporters = { log: Log; metrics: Metrics }

/** Opens the given client's chain and the config's chains. None of them has to be reachable yet. */
export async function openChains(
  given: { id: number; client: Client } | undefined,
  keys: NodeKey[],
  config: NodeConfig,
  reporters: Reporters,
): Promise<NodeChain[]> {
  const entries = [...config.chain]
  if (given && !entries.some(({ id }) => id === given.id)) entries.unshift(defaultChainConfig(given.id))

  return Promise.all(
    entries.map(async (entry) => {
      const { id, rpc_urls: urls } = entry
      const network = await networkWithId(id)
      const client = urls ? clientOn({ urls, network }) : id === given?.id && given.client
      if (!client) throw invalidInput(`chain ${id} has no RPC node. Give it rpc_urls in the config.`)
      const own = keys.filter(({ chains }) => chains?.includes(id) ?? true).map(({ account }) => account)
      const accounts = [...new Map(own.map((account) => [account.address, account])).values()]
      return openChain(client, network, entry, accounts, reporters)
    }),
  )
}

function openChain(
  bare: Client,
  network: Network,
  entry: ChainConfig,
  accounts: LocalAccount[],
  { log, metrics }: Reporters,
): NodeChain {
  const { id, poll_interval: pollingInterval } = entry
  // A development chain makes blocks only for transactions, so a wait for more blocks might never end.
  const isLocal = network.name === 'local'
  const settings = {
    ...entry,
    confirmations: entry.confirmations ?? (isLocal ? 1 : 3),
    finality_depth: entry.finality_depth ?? (isLocal ? 1 : 50),
    legacy: entry.legacy ?? network.legacy ?? false,
  }
  let baseFee: bigint | undefined
  const reads = shareReads({ ...bare, account: undefined, batch: undefined }, pollingInterval / 2, (block) => {
    baseFee = isHex(block?.baseFeePerGas) && block.baseFeePerGas !== '0x' ? BigInt(block.baseFeePerGas) : undefined
  })
  const { client, direct } = reads
  const quotes = createQuotes(client, settings.legacy, () => baseFee)
  const watcher = watchChain(reads, {
    pollingInterval,
    onProblem(problem) {
      if (problem === undefined) return log.info('the chain is reachable again', { chain: id })
      log.error(problem, { chain: id })
      metrics.connectionErrors.inc({ evmChainID: id })
    },
  })
  return { id, network, client, direct, settings, accounts, watcher, quotes, limitReads: pLimit(MAX_CONCURRENT_READS) }
}
