import { metricsReader } from '../prometheus.js'

const DEFAULT_NAMESPACES = ['cometbft', 'tendermint']
/** The first appears only once the node has committed a block. */
const HEIGHTS = ['consensus_latest_block_height', 'consensus_height']
/** As they are named from 0.38, in 0.37, and before. */
const SYNCING = [
  'blocksync_syncing',
  'statesync_syncing',
  'consensus_block_syncing',
  'consensus_state_syncing',
  'consensus_fast_syncing',
]

export type NodeMetrics = { height?: number; isSyncing?: boolean; missing?: string }

export function nodeMetricsReader(
  namespace?: string,
): (url: string, signal: AbortSignal, timeoutMs: number) => Promise<NodeMetrics> {
  const namespaces = namespace === undefined ? DEFAULT_NAMESPACES : [namespace]
  const inFull = (names: string[]): string[] => names.flatMap((name) => namespaces.map((one) => `${one}_${name}`))
  const [heights, syncing] = [inFull(HEIGHTS), inFull(SYNCING)]
  const read = metricsReader([...heights, ...syncing])
  const missing = `${heights[0]}. Check the URL, and that metrics_namespace is the node's instrumentation.namespace`

  return async (url, signal, timeoutMs) => {
    const metrics = await read(url, signal, timeoutMs)
    // Consensus has not started while a node syncs, so its heights are absent or old.
    if (syncing.some((name) => metrics(name).some(({ value }) => value > 0))) return { isSyncing: true }
    const height = metrics(...heights)[0]?.value
    return height !== undefined && Number.isSafeInteger(height) ? { height, isSyncing: false } : { missing }
  }
}
