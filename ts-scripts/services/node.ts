// The package's entry points to the node. Each imports it only when called, so that reading a price loads none of it.
import type { Client } from 'viem'
import type { JobRun, NodeStatus } from '../node/status.js'
import { locate, type StoreOptions } from '../store/location.js'
import type { RunNodeParameters } from './parameters.js'

export type { RunNodeParameters }

/**
 * Runs an oracle node until the signal aborts. The client's account must hold its own key. A node whose config names
 * its chains, or whose jobs use none, needs no client. A chain's `rpc_urls` in the config override the client.
 * @example
 * ```ts
 * import { runNode } from 'feedwright'
 *
 * const controller = new AbortController()
 * process.once('SIGINT', () => controller.abort())
 * await runNode(undefined, { jobs: './jobs', config: 'node.toml', signal: controller.signal })
 * ```
 */
export async function runNode(client: Client | undefined, parameters: RunNodeParameters): Promise<void> {
  const { serveNode } = await import('./serve-node.js')
  return serveNode(client, { ...parameters, ...locate(parameters) })
}

/**
 * Reads what a node is doing from its store.
 * @example
 * ```ts
 * import { readNodeStatus } from 'feedwright'
 *
 * const { isHealthy, problems } = await readNodeStatus({ dataDir: '.feedwright' })
 * ```
 */
export async function readNodeStatus(parameters: StoreOptions = {}): Promise<NodeStatus> {
  const { statusOf, withNodeStore } = await import('../node/status.js')
  return withNodeStore(locate(parameters), statusOf)
}

export type ReadJobRunsParameters = StoreOptions & {
  /** A job's name, number or external id. The default is all. */
  job?: string
  runId?: number
  /** The default is 20. */
  limit?: number
}

/**
 * Reads a node's runs from its store, newest first.
 * @example
 * ```ts
 * import { readJobRuns } from 'feedwright'
 *
 * const [latest] = await readJobRuns({ job: 'eth-usd', limit: 1 })
 * ```
 */
export async function readJobRuns(parameters: ReadJobRunsParameters = {}): Promise<JobRun[]> {
  const { runsOf, withNodeStore } = await import('../node/status.js')
  return withNodeStore(locate(parameters), (db) => runsOf(db, parameters))
}
