// The steps of one open request: a run is started for it, and reviewed when it has ended.
import type { Selectable } from 'kysely'
import { getBlock } from 'viem/actions'
import { describeError } from '../../chain/rpc/rpc-error.js'
import { untilAborted } from '../../common/abort.js'
import { backoff } from '../../common/backoff.js'
import type { DirectRequestJob } from '../../pipeline/spec/job.js'
import type { NodeChain } from '../chains/open-chains.js'
import type { NodeContext } from '../context.js'
import { recheckContracts } from '../contracts/watch-contracts.js'
import type { LoadedJob } from '../jobs/loaded-job.js'
import type { RunEngine } from '../runs/engine.js'
import { createRun, recordRun } from '../runs/records.js'
import type { NodeDb, NodeTables } from '../schema.js'
import { type RequestLog, reasonToSkip, variablesOf } from './events.js'
import { nextStep } from './next-step.js'
import { raiseForAnHour } from './request-problems.js'
import { requestState } from './request-state.js'

/** With the backoff below, the tries span the five minutes after which a requester may cancel. */
const MAX_TRIES = 10
export const MAX_RETRY_MS = 60_000
/** A callback can pass the simulation and make the transaction revert, at the key's cost. A reorg explains one revert. */
const MAX_REVERTS = 2
/** A backend on a stale branch may wrongly report a request as gone once. */
const MIN_TRIES_IF_GONE = 3

type Job = LoadedJob<DirectRequestJob>
type Request = Selectable<NodeTables['node_requests']>

function retryTime({ settings }: NodeChain, tries: number): number {
  return Date.now() + backoff(tries + 1, settings.poll_interval, MAX_RETRY_MS)
}

/** Closes a request whose run has ended, or schedules a retry. */
export async function reviewRequest(node: NodeContext, chain: NodeChain, job: Job, request: Request): Promise<void> {
  const { db } = node
  const { request_id: requestId, run_id: runId, tries } = request
  const run = await db
    .selectFrom('node_runs')
    .select(['state', 'tasks', 'note'])
    .where('id', '=', runId)
    .executeTakeFirst()
  const sent = await db
    .selectFrom('node_transactions')
    .select(['state', 'outcome', 'cause'])
    .where('run_id', '=', runId)
    .execute()
  const step = nextStep(run, sent)
  if (step === 'wait') return
  if (step !== 'retry') return void (await updateRequest(db, request, { state: step }))

  // An empty key or a fee spike is not the request's fault, so a missed deadline does not use up a try.
  if (sent.length > 0 && sent.every(({ cause }) => cause === 'expired')) {
    return void (await updateRequest(db, request, {
      run_id: null,
      tries: tries - 1,
      retry_at: retryTime(chain, tries - 1),
    }))
  }
  const hasRevertedTooOften = (await countReverts(db, request)) >= MAX_REVERTS
  if (tries < MAX_TRIES && !hasRevertedTooOften)
    return void (await updateRequest(db, request, { run_id: null, retry_at: retryTime(chain, tries) }))
  if (!(await updateRequest(db, request, { state: 'closed' }))) return
  const why = hasRevertedTooOften
    ? `, as ${MAX_REVERTS} of its transactions reverted`
    : ` after ${tries} tries${run?.note ? `: ${run.note}` : ''}`
  const text = `it gave up request ${requestId}${why}`
  node.activity.record(job, 'error', `request ${requestId}`, text)
  raiseForAnHour(node, job, { kind: 'request-given-up', severity: 'warning', text })
}

async function countReverts(db: NodeDb, { job_id, request_id }: Request): Promise<number> {
  const runs = db
    .selectFrom('node_runs')
    .select('id')
    .where('job_id', '=', job_id)
    .where('trigger', '=', `request ${request_id}`)
  const reverted = db
    .selectFrom('node_transactions')
    .select('id')
    .where('run_id', 'in', runs)
    .where('outcome', '=', 'reverted')
  return (await reverted.execute()).length
}

/** Starts a run for an eligible request. If all requests must wait, it returns the reason and uses up no try. */
export async function startRequest(
  node: NodeContext,
  chain: NodeChain,
  job: Job,
  request: Request,
  engine: RunEngine,
  signal: AbortSignal,
): Promise<string | undefined> {
  const { db, activity } = node
  const { tries } = request
  const trigger = `request ${request.request_id}`
  const log: RequestLog = JSON.parse(request.log)
  async function skip(note: string): Promise<undefined> {
    if (!(await updateRequest(db, request, { state: 'closed' }))) return
    activity.record(job, 'warn', trigger, `it refused ${trigger}: ${note}`)
    await recordRun(db, job, { trigger, startedAt: Date.now(), state: 'skipped', note })
  }

  const skipReason = reasonToSkip(log, job.spec, chain.settings.min_payment)
  if (skipReason) return skip(skipReason)

  const checking = requestState(chain, job.spec, log).catch((error: unknown) => {
    return { text: `their state cannot be read from the contract: ${describeError(error)}` }
  })
  const state = await untilAborted(checking, signal)
  if (!state) return undefined
  if (typeof state === 'object') return state.text
  if (state === 'unauthorized') {
    recheckContracts(job)
    return "none of the node's keys may answer them"
  }
  if (state === 'gone') {
    if (tries + 1 >= MIN_TRIES_IF_GONE) return skip('the contract shows that it has been answered or cancelled')
    return void (await updateRequest(db, request, { tries: tries + 1, retry_at: retryTime(chain, tries + 1) }))
  }

  const roots = /block\w+Root/.test(job.source) ? await rootsOf(chain, log) : {}
  if (!roots) return undefined
  await db.transaction().execute(async (db) => {
    if (!(await updateRequest(db, request, { tries: tries + 1 }))) return
    const run_id = await createRun(db, job, { trigger, chainId: chain.id, jobRun: { ...variablesOf(log), ...roots } })
    await updateRequest(db, { ...request, tries: tries + 1 }, { run_id })
  })
  return void engine.wake()
}

/** Changes a request, unless a log or another process has changed it since it was read. */
async function updateRequest(
  db: NodeDb,
  { job_id, request_id, tries, log }: Request,
  values: Partial<Request>,
): Promise<boolean> {
  const { numUpdatedRows } = await db
    .updateTable('node_requests')
    .set(values)
    .where((row) => row.and({ job_id, request_id, tries, log, state: 'open' }))
    .executeTakeFirstOrThrow()
  return numUpdatedRows > 0n
}

/** Undefined while the block is unavailable. If it was reorged, the request is about to be removed. */
async function rootsOf({ client }: NodeChain, { blockHash }: RequestLog): Promise<Record<string, string> | undefined> {
  const block = await getBlock(client, { blockHash }).catch(() => undefined)
  return (
    block && {
      blockReceiptsRoot: block.receiptsRoot,
      blockTransactionsRoot: block.transactionsRoot,
      blockStateRoot: block.stateRoot,
    }
  )
}
