import type { SourceKind } from './source.js'

/** Each is loaded only when a config names it. */
export const sourceKinds: Record<string, () => Promise<{ kind: SourceKind }>> = {
  'evm-node': () => import('./evm-node.js'),
  'chainlink-contracts': () => import('./chainlink-contracts.js'),
  feed: () => import('./feed.js'),
  fundme: () => import('./fundme.js'),
}
