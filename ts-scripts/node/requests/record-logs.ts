// Keeps a job's table of requests in sync with the chain's logs.
import { getAddress, type Hash } from 'viem'
import { fetchHeader } from '../../chain/logs/fetch-logs.js'
import { type LogCursor, MAX_REORG_DEPTH } from '../../chain/logs/log-cursor.js'
import type { FollowedLog } from '../../chain/logs/log-update.js'
import { describeError } from '../../chain/rpc/rpc-error.js'
import { monotonicNow } from '../../common/clock.js'
import { FeedwrightError } from '../../common/errors.js'
import type { DirectRequestJob } from '../../pipeline/spec/job.js'
import type { NodeChain } from '../chains/open-chains.js'
import type { NodeContext } from '../context.js'
import { jobSubject } from '../health/problems.js'
import type { LoadedJob } from '../jobs/loaded-job.js'
import { endRun } from '../runs/records.js'
import type { NodeDb } from '../schema.js'
import { ANSWERED, CANCELLED, decodeRequest, REQUESTED, type RequestLog, specIdsOf } from './events.js'

/** A new job looks back this far, for requests that came as it was being started. */
const INITIAL_LOOKBACK = 100
/** Blocks without logs may be read twice, so their cursor need not be stored each time. */
const QUIET_SAVE_MS = 30_000

type Job = LoadedJob<DirectRequestJob>

/** @param onUpdate Called after each range, with whether later blocks remain. Those may hold a request's answer. */
export async function recordLogs(
  node: NodeContext,
  chain: NodeChain,
  job: Job,
  onUpdate: (isBehind: boolean) => void,
  signal: AbortSignal,
): Promise<void> {
  const { contractAddress: contract, minIncomingConfirmations } = job.spec
  const { client, settings } = chain
  const own = { job_id: job.id, chain_id: chain.id, contract }
  const stored = await node.db
    .selectFrom('node_cursors')
    .select('cursor')
    .where((row) => row.and(own))
    .executeTakeFirst()
  let cursor: LogCursor | undefined = stored && JSON.parse(stored.cursor)
  const start =
    cursor?.start ?? settings.from_block ?? Math.max((await fetchHeader(client, 'latest')).number - INITIAL_LOOKBACK, 0)

  async function save(db: NodeDb, next: LogCursor): Promise<void> {
    const row = { ...own, cursor: JSON.stringify(next) }
    await db
      .insertInto('node_cursors')
      .values(row)
      .onConflict((conflict) => conflict.column('job_id').doUpdateSet(row))
      .execute()
  }
  if (!cursor) {
    cursor = { chainId: chain.id, start, checkpoints: [], isTrimmed: false }
    await node.db.transaction().execute(async (db) => {
      // They belong to the job's previous contract or chain.
      await db.deleteFrom('node_requests').where('job_id', '=', job.id).execute()
      await save(db, cursor as LogCursor)
    })
  }

  let isBehind = true
  let savedAt = monotonicNow()
  const updates = chain.watcher.followLogs({
    filter(range) {
      isBehind = range.isBehind
      return { addresses: [contract], topics: [[REQUESTED, ANSWERED, CANCELLED]] }
    },
    cursor,
    // A request's own block is its first confirmation.
    confirmations: Math.max(minIncomingConfirmations, settings.confirmations) - 1,
    pollingInterval: settings.poll_interval,
    onOutage(error) {
      const text = `it cannot read requests: ${describeError(error)}`
      node.activity.record(job, 'debug', 'outage', text)
      node.problems.raise(jobSubject(job), { kind: 'requests-unread', severity: 'fault', text })
    },
    onRecovery() {
      node.activity.record(job, 'debug', 'listening', 'it reads requests again')
      node.problems.clear(jobSubject(job), 'requests-unread')
    },
    signal,
  })
  onUpdate(false)

  try {
    for await (const update of updates) {
      cursor = update.cursor
      // Logs that are only being reread are still valid, and applying them twice changes nothing.
      const logs = update.type === 'logs' ? update.logs : update.isReread ? [] : update.removed
      if (update.type === 'reorg' || logs.length > 0 || monotonicNow() - savedAt > QUIET_SAVE_MS) {
        await node.db.transaction().execute(async (db) => {
          for (const log of logs) await (update.type === 'reorg' ? undo : apply)(db, job, log)
          await save(db, update.cursor)
        })
        savedAt = monotonicNow()
      }
      node.problems.clear(jobSubject(job), 'requests-unread')
      onUpdate(isBehind)
    }
  } catch (error) {
    if (!(error instanceof FeedwrightError && error.code === 'reorg-too-deep')) throw error
    const restart = Math.max((cursor.checkpoints[0]?.number ?? 0) - 4 * MAX_REORG_DEPTH, 0)
    await save(node.db, { chainId: chain.id, start: restart, checkpoints: [], isTrimmed: false })
    throw new FeedwrightError(
      error.code,
      `a reorg went deeper than ${MAX_REORG_DEPTH} blocks, so it reads again from block ${restart}.`,
    )
  }
}

/** The id of the request that a log is about. Undefined for another job's request, or a log that is not well formed. */
function requestIdOf(job: Job, log: FollowedLog): Hash | undefined {
  const [event, subject] = log.topics
  if (event !== REQUESTED) return subject
  if (!subject || !specIdsOf(job.id).includes(subject)) return undefined
  try {
    return decodeRequest(log).requestId
  } catch {
    return undefined
  }
}

function find(db: NodeDb, job: Job, log: FollowedLog) {
  const key = { job_id: job.id, request_id: requestIdOf(job, log) ?? '0x' }
  const row = db
    .selectFrom('node_requests')
    .selectAll()
    .where((row) => row.and(key))
    .executeTakeFirst()
  return { key, row, update: db.updateTable('node_requests').where((row) => row.and(key)) }
}

/** RPC nodes differ in how they number logs. */
function isSame(one: RequestLog, other: RequestLog): boolean {
  return one.blockHash === other.blockHash && one.data === other.data
}

function isBefore({ blockNumber, logIndex }: FollowedLog, request: RequestLog): boolean {
  return (Number(blockNumber) - request.blockNumber || logIndex - request.logIndex) < 0
}

async function apply(db: NodeDb, job: Job, log: FollowedLog): Promise<void> {
  const { key, row, update } = find(db, job, log)
  const known = await row
  // An id may be reused, and a reread log may belong to its earlier use.
  if (known && known.state !== 'removed' && isBefore(log, JSON.parse(known.log))) return
  const [event] = log.topics
  if (event === ANSWERED && known) await update.set({ state: 'answered' }).execute()
  if (event === CANCELLED && known) {
    await update.set({ state: 'cancelled' }).execute()
    if (known.run_id !== null) await cancelRun(db, known.run_id)
  }
  if (event !== REQUESTED || key.request_id === '0x') return

  const { topics, data, transactionHash, blockHash, logIndex } = log
  const request: RequestLog = {
    address: getAddress(log.address),
    topics,
    data,
    transactionHash,
    blockHash,
    blockNumber: Number(log.blockNumber),
    logIndex,
  }
  const fresh = { log: JSON.stringify(request), state: 'open', tries: 0, retry_at: 0, created_at: Date.now() } as const
  // A request that returns after a reorg keeps its run, whose transaction may still answer it.
  // An id may also be reused.
  if (!known)
    await db
      .insertInto('node_requests')
      .values({ ...key, ...fresh })
      .execute()
  else if (known.state === 'removed') await update.set(fresh).execute()
  else if (!isSame(request, JSON.parse(known.log))) await update.set({ ...fresh, run_id: null }).execute()
}

async function undo(db: NodeDb, job: Job, log: FollowedLog): Promise<void> {
  const { row, update } = find(db, job, log)
  const known = await row
  if (!known) return
  if (log.topics[0] === REQUESTED) return void (await update.set({ state: 'removed' }).execute())

  // The sender resends a reorged answer, unless it had already marked it final.
  const tracked = await db
    .selectFrom('node_transactions')
    .select('id')
    .where('run_id', '=', known.run_id)
    .where('state', '!=', 'done')
    .execute()
  await update.set({ state: 'open', tries: 0, run_id: tracked.length > 0 ? known.run_id : null }).execute()
}

async function cancelRun(db: NodeDb, runId: number): Promise<void> {
  const note = 'the requester cancelled it'
  await endRun(db, runId, { state: 'skipped', note })
  await db
    .updateTable('node_transactions')
    .set((row) => ({ state: 'done', outcome: 'failed', problem: note, version: row('version', '+', 1) }))
    .where('run_id', '=', runId)
    .where('state', '=', 'queued')
    .execute()
}
