import type { SourceKind } from './source.js'

/** Each is loaded only when a config names it. */
export const sourceKinds: Record<string, () => Promise<{ kind: SourceKind }>> = {
  system: () => import('./system.js'),
  'evm-node': () => import('./evm-node.js'),
  'chainlink-node': () => import('./chainlink-node.js'),
  'chainlink-contracts': () => import('./chainlink-contracts.js'),
  feed: () => import('./feed.js'),
  fundme: () => import('./fundme.js'),
  campaign: () => import('./campaign.js'),
  'cosmos-node': () => import('./cosmos/node.js'),
  'cosmos-network': () => import('./cosmos/network.js'),
  'substrate-node': () => import('./substrate/node.js'),
  'substrate-network': () => import('./substrate/network.js'),
  github: () => import('./github.js'),
  dockerhub: () => import('./dockerhub.js'),
}
