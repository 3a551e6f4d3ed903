// The node's part of the library. Each function loads the node when it is called, so reading a price never does.
import type { Account, Client } from 'viem'
import type { LogLevel } from '../common/log.js'
import type { JobRun, NodeStatus } from '../node/status.js'
import { locate, type StoreOptions } from '../store/location.js'
import type { DashboardOptions } from '../web/dashboard/access.js'

export type RunNodeParameters = StoreOptions &
  DashboardOptions & {
    /** The folder of job specs. */
    jobs: string
    /** A key for every chain, besides the client's and the config's. */
    account?: Account
    /** The path of a config file. */
    config?: string
    /** `PORT` or `HOST:PORT`. Without it, the node opens no port. */
    listen?: string
    /** Stops the node. */
    signal: AbortSignal
    /** The default is `info`. */
    logLevel?: LogLevel
    /** Takes each line of the log, in place of standard error. */
    onLog?(line: string): void
    onReady?(node: { url?: string }): void
  }

/**
 * Runs an oracle node until the signal aborts. The client's account must hold its own key. A node whose config names
 * its chains, or whose jobs use none, needs no client. A chain's `rpc_urls` in the config come before the client.
 * @example
 * await runNode(walletClient, { jobs: './jobs', signal })
 */
export async function runNode(client: Client | undefined, parameters: RunNodeParameters): Promise<void> {
  const { serveNode } = await import('./serve-node.js')
  return serveNode(client, { ...parameters, ...locate(parameters) })
}

/**
 * Reads what a node is doing from its store.
 * @example
 * const { jobs, transactions } = await readNodeStatus({ dataDir: '.feedwright' })
 */
export async function readNodeStatus(parameters: StoreOptions = {}): Promise<NodeStatus> {
  const { statusOf, visitNode } = await import('../node/status.js')
  return visitNode(locate(parameters), statusOf)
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
 * const [latest] = await readJobRuns({ job: 'eth-usd' })
 */
export async function readJobRuns(parameters: ReadJobRunsParameters = {}): Promise<JobRun[]> {
  const { runsOf, visitNode } = await import('../node/status.js')
  return visitNode(locate(parameters), (db) => runsOf(db, parameters))
}
