import { randomUUID } from 'node:crypto'
import { hostname } from 'node:os'
import type { Account, Client } from 'viem'
import { describeError } from '../chain/rpc/rpc-error.js'
import { pause, untilAborted } from '../common/abort.js'
import type { Log } from '../common/log.js'
import { createNotifier, type Notifier } from '../common/notifier.js'
import { throttledLogger } from '../common/throttled-logger.js'
import type { StoreLocation } from '../store/location.js'
import { shareWork } from '../store/share-work.js'
import { openStore, type Store } from '../store/store.js'
import { createActivity } from './activity.js'
import { type ResetWatcher, watchResets } from './chain-resets/watch-resets.js'
import { mergeKeys, type RpcOption, resolveRpcOption, rpcOptionOf } from './chains/merge-options.js'
import { openChains } from './chains/open-chains.js'
import type { NodeConfig } from './config.js'
import type { NodeContext } from './context.js'
import { watchChainStatus } from './health/chain-status.js'
import { watchHost } from './health/host-problems.js'
import { createProblems } from './health/problems.js'
import { type ProcessReport, saveReport } from './health/reports.js'
import { notifyInitiators } from './jobs/initiators.js'
import { jobFolder } from './jobs/job-folder.js'
import { createJobSet, type JobSet } from './jobs/job-set.js'
import { createMetrics } from './metrics.js'
import { nodeMigrations } from './migrations.js'
import { pruneHistory } from './retention.js'
import { createRunEngine, type RunEngine } from './runs/engine.js'
import type { NodeTables } from './schema.js'
import { jobFailureReporter } from './transactions/job-failures.js'
import { correctMigratedDeadlines } from './transactions/migrated-deadlines.js'
import { missingKeyReviewer } from './transactions/missing-keys.js'
import { runSender } from './transactions/run-sender.js'

const FOLDER_POLL_MS = 1_000
const REPORT_MS = 5_000
/** A change is often a submission, and saving the report should not delay its broadcast. */
const REPORT_DELAY_MS = 250
/** While the store is failing, saving the report is what detects its recovery. */
const RETRY_MS = 1_000
const FAILURE_POLL_MS = 500
/** The jobs don't wait longer for a slow RPC node. Nothing is sent until the check has passed. */
const RESET_CHECK_WAIT_MS = 3_000
const PRUNE_MS = 60_000

export type StartNodeParameters = StoreLocation & {
  /** The folder of job specs. */
  jobs: string
  account?: Account
  /** Used when no client is passed. */
  rpc?: RpcOption
  config: NodeConfig
  log: Log
  /** The URL at which bridges reach this node, unless the config sets one. */
  publicUrl?: string
}

export type RunningNode = {
  context: NodeContext
  jobs: JobSet
  engine: RunEngine
  report(): ProcessReport
  stop(): Promise<void>
}

const keyLeaseName = (chainId: number, key: string): string => `key ${chainId} ${key}`

/** Starts the parts of a node, and returns once its jobs are loaded. Nothing that fails after that ends it. */
export async function startNode(client: Client | undefined, parameters: StartNodeParameters): Promise<RunningNode> {
  const { config, log } = parameters
  const metrics = createMetrics()
  const readFolder = jobFolder(parameters.jobs, log)
  const keys = mergeKeys([client?.account, parameters.account], config, log)
  let folder = await readFolder()
  const rpc = client ? rpcOptionOf(client) : parameters.rpc
  const jobChainIds = folder.jobs.flatMap(({ spec }) => spec.chainId ?? [])
  const given = rpc && (await resolveRpcOption(rpc, config, jobChainIds, log))
  const chains = await openChains(given, keys, config, { log, metrics })
  const store: Store<NodeTables> = await openStore({ ...parameters, part: 'node', migrations: nodeMigrations })
  const { db } = store
  if (store.warning) log.warn(store.warning)

  const stopping = new AbortController()
  const { signal } = stopping
  const changed = createNotifier()
  const queued = new Map<string, Notifier>()
  const context: NodeContext = {
    db,
    log,
    metrics,
    config,
    chains,
    activity: createActivity(db, log, changed.notify),
    problems: createProblems(log, changed.notify),
    resetWatcherOf: ({ id }) => resetWatchers.get(id) as ResetWatcher,
    publicUrl: config.api.public_url ?? parameters.publicUrl,
    wakeSender: (chainId, key) => queued.get(keyLeaseName(chainId, key))?.notify(),
  }
  const resetWatchers = new Map<number, ResetWatcher>(chains.map((chain) => [chain.id, watchResets(context, chain)]))
  const logThrottled = throttledLogger(log)
  const logFailure = (part: string, error: unknown): void => logThrottled(part, describeError(error), { part })
  const sharing = shareWork(store, { onError: (error, name) => logFailure(name ?? 'the database', error) })
  const engine = createRunEngine(context)
  const jobs = createJobSet(context, sharing, engine)
  const reportFailures = jobFailureReporter(context, (job) =>
    sharing.holds(`job ${job}`) ? jobs.loaded.get(job)?.job : undefined,
  )
  const chainStatuses = chains.map((chain) => watchChainStatus(context, chain, signal))
  const id = store.isShared ? randomUUID() : 'only'
  const identity = { host: hostname(), pid: process.pid, startedAt: Date.now() }
  let problemsSince = identity.startedAt

  function report(): ProcessReport {
    const ids = [...jobs.loaded.keys()]
    const heldJobs = ids.filter((job) => sharing.holds(`job ${job}`))
    const keys = chains.flatMap(({ id, accounts }) => accounts.map(({ address }) => ({ chainId: id, address })))
    const heldKeys = keys.filter(({ chainId, address }) => sharing.holds(keyLeaseName(chainId, address)))
    return {
      ...identity,
      heldKeys,
      chains: chainStatuses.map((read) => read()),
      jobs: ids,
      heldJobs,
      problems: folder.problems,
      problemsSince: folder.problems.length > 0 ? problemsSince : undefined,
      openProblems: context.problems.list(),
    }
  }

  async function storeReport(): Promise<void> {
    await saveReport(db, id, report())
    await context.activity.flush()
  }

  async function reload(): Promise<void> {
    const last = folder
    // The jobs keep running unchanged while their folder cannot be read.
    folder = await readFolder().catch((error: unknown) => {
      logFailure('the job folder', error)
      return { jobs: last.jobs, problems: [describeError(error)] }
    })
    if (last.problems.length === 0) problemsSince = Date.now()
    await jobs.update(folder.jobs)
    if (`${last.problems} ${last.jobs.length}` !== `${folder.problems} ${folder.jobs.length}`) changed.notify()
  }

  async function repeat(name: string, work: () => Promise<void>, wait: () => Promise<void>): Promise<void> {
    for (; !signal.aborted; await wait()) await work().catch((error: unknown) => logFailure(name, error))
  }

  const loops: Promise<void>[] = []
  async function stop(): Promise<void> {
    stopping.abort()
    await Promise.all(loops)
    await sharing.stop()
    await context.activity.flush().catch(() => {})
    await db
      .deleteFrom('node_reports')
      .where('id', '=', id)
      .execute()
      .catch(() => {})
    await store.close()
  }

  try {
    await correctMigratedDeadlines(
      context,
      folder.jobs.map(({ spec }) => spec),
    )
    for (const chain of chains) {
      const resets = context.resetWatcherOf(chain)
      await untilAborted(resets.tick(), AbortSignal.timeout(RESET_CHECK_WAIT_MS))
      loops.push(resets.run(signal), resets.restartOnReset(signal, chain.watcher.run))
      for (const account of chain.accounts) {
        const [name, notifier] = [keyLeaseName(chain.id, account.address), createNotifier()]
        queued.set(name, notifier)
        const sender = { db, chain, resets, account, log, metrics, problems: context.problems }
        sharing.offer(name, (signal) => resets.restartOnReset(signal, (signal) => runSender(sender, notifier, signal)))
        log.info('loaded a key', { chain: chain.id, address: account.address })
      }
    }
    await jobs.update(folder.jobs)
    if (config.initiator.some(({ url }) => url))
      sharing.offer('initiators', (signal) => notifyInitiators(context, jobs, signal))
    await storeReport()
  } catch (error) {
    await stop()
    throw error
  }

  loops.push(
    engine.run(signal),
    watchHost(context, store, sharing, signal),
    repeat('the job folder', reload, () => pause(FOLDER_POLL_MS, signal)),
    repeat('failed transactions', reportFailures, () => pause(FAILURE_POLL_MS, signal)),
    repeat('missing keys', missingKeyReviewer(context), () => pause(REPORT_MS, signal)),
    repeat('the report', storeReport, () =>
      changed.wait(store.problem() ? RETRY_MS : REPORT_MS, signal).then(() => pause(REPORT_DELAY_MS, signal)),
    ),
    repeat(
      'the history',
      () => pruneHistory(db, config.history),
      () => pause(PRUNE_MS, signal),
    ),
  )
  return { context, jobs, engine, report, stop }
}
