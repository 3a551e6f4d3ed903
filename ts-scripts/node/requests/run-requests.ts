import type { Selectable } from 'kysely'
import { getBlock } from 'viem/actions'
import { together } from '../../common/abort.js'
import { createBell } from '../../common/bell.js'
import type { DirectRequestJob } from '../../pipeline/spec/job.js'
import type { NodeChain } from '../chains.js'
import { chainFor, type LoadedJob, type NodeContext } from '../context.js'
import type { RunEngine } from '../runs/engine.js'
import { createRun, recordRun } from '../runs/records.js'
import type { NodeDb, NodeTables } from '../schema.js'
import { type RequestLog, refuseRequest, variablesOf } from './events.js'
import { nextStep } from './next-step.js'
import { recordLogs } from './record-logs.js'

/** With the pauses below, the tries span the five minutes after which a requester may cancel. */
const MAX_TRIES = 10
const MAX_RETRY_MS = 60_000

type Job = LoadedJob<DirectRequestJob>
type Request = Selectable<NodeTables['node_requests']>

/** Runs a Direct Request job until the signal aborts. A request stays open, and is tried again, until it is answered. */
export async function runRequests(node: NodeContext, job: Job, engine: RunEngine, signal: AbortSignal): Promise<void> {
  const chain = chainFor(node, job.spec.chainId)
  const bell = createBell()
  let isBehind = true
  function onUpdate(hasMore: boolean): void {
    isBehind = hasMore
    bell.ring()
  }

  async function serveRequests(signal: AbortSignal): Promise<void> {
    const open = node.db
      .selectFrom('node_requests')
      .selectAll()
      .where('job_id', '=', job.id)
      .where('state', '=', 'open')
    for (; !signal.aborted; await bell.wait(chain.settings.poll_interval, signal)) {
      if (isBehind || !chain.watcher.head) continue
      for (const request of await open.where('retry_at', '<=', Date.now()).orderBy('created_at').execute()) {
        if (!signal.aborted && (await advance(node, chain, job, request))) engine.wake()
      }
    }
  }

  node.activity.note(job, 'debug', 'listening', `it listens for requests at ${job.spec.contractAddress}`)
  await together(signal, [
    (signal) => recordLogs(node, chain, job, onUpdate, signal),
    (signal) => engine.serve(job, signal, bell.ring),
    serveRequests,
  ])
}

/** It returns whether it has started a run. */
async function advance(node: NodeContext, chain: NodeChain, job: Job, request: Request): Promise<boolean> {
  const { db, activity } = node
  const { request_id: requestId, run_id: runId, tries } = request
  const trigger = `request ${requestId}`
  const log: RequestLog = JSON.parse(request.log)

  if (runId !== null) {
    const run = await db.selectFrom('node_runs').select(['state', 'tasks']).where('id', '=', runId).executeTakeFirst()
    const sent = await db
      .selectFrom('node_transactions')
      .select(['state', 'outcome'])
      .where('run_id', '=', runId)
      .execute()
    const step = nextStep(run, sent)
    if (step === 'retry' && tries < MAX_TRIES) {
      const delay = Math.min(chain.settings.poll_interval * 2 ** tries, MAX_RETRY_MS)
      await change(db, request, { run_id: null, retry_at: Date.now() + delay })
    } else if (step !== 'wait') {
      if (step === 'retry') activity.note(job, 'error', trigger, `it gave up ${trigger} after ${tries} tries`)
      await change(db, request, { state: step === 'retry' ? 'closed' : step })
    }
    return false
  }

  const refusal = refuseRequest(log, job.spec, chain.settings.min_payment)
  if (refusal) {
    activity.note(job, 'warn', trigger, `it refused ${trigger}: ${refusal}`)
    await recordRun(db, job, { trigger, startedAt: Date.now(), state: 'skipped', note: refusal })
    await change(db, request, { state: 'closed' })
    return false
  }

  const roots = /block\w+Root/.test(job.source) ? await rootsOf(chain, log) : {}
  if (!roots) return false
  return db.transaction().execute(async (db) => {
    if (!(await change(db, request, { tries: tries + 1 }))) return false
    const run_id = await createRun(db, job, { trigger, chainId: chain.id, jobRun: { ...variablesOf(log), ...roots } })
    return change(db, { ...request, tries: tries + 1 }, { run_id })
  })
}

/** Changes a request, unless a log or another process has changed it since it was read. */
async function change(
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

/** Undefined while the block cannot be had. If a reorg took it, the request is about to be removed. */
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
