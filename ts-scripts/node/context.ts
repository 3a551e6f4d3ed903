import type { Address } from 'viem'
import { FeedwrightError } from '../common/errors.js'
import type { Log } from '../common/log.js'
import type { Activity } from './activity.js'
import type { ResetWatcher } from './chain-resets/watch-resets.js'
import type { NodeChain } from './chains/open-chains.js'
import type { NodeConfig } from './config.js'
import type { Problems } from './health/problems.js'
import type { Metrics } from './metrics.js'
import type { NodeDb } from './schema.js'

/** The services that all parts of a running node share. */
export type NodeContext = {
  db: NodeDb
  log: Log
  metrics: Metrics
  config: NodeConfig
  chains: readonly NodeChain[]
  activity: Activity
  problems: Problems
  resetWatcherOf(chain: NodeChain): ResetWatcher
  /** Where bridges reach this node. */
  publicUrl: string | undefined
  /** Notifies a key's sender, if it is in this process, that a transaction has been queued. */
  wakeSender(chainId: number, key: Address): void
}

/** A job that names no chain gets the only one. Among several, a guess could spend money on the wrong one. */
export function chainFor({ chains }: NodeContext, id: number | undefined): NodeChain {
  const matches = chains.filter((chain) => id === undefined || chain.id === id)
  if (matches.length === 1) return matches[0] as NodeChain

  const known = chains.length === 0 ? 'it has none' : `it has ${chains.map((chain) => chain.id).join(', ')}`
  const problem = id !== undefined ? `the node has no chain ${id}` : 'no evmChainID says which chain to use'
  const advice = matches.length === 0 ? ' Pass --rpc-url, or add a [[chain]] to the config.' : ''
  throw new FeedwrightError('no-chain', `${problem}: ${known}.${advice}`)
}

export function keysOn({ id, accounts }: NodeChain): Address[] {
  if (accounts.length > 0) return accounts.map(({ address }) => address)
  throw new FeedwrightError('no-signer', `the node has no key on chain ${id}. Set PRIVATE_KEY, or pass --keystore.`)
}
