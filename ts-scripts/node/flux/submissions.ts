import { encodeFunctionData } from 'viem'
import { fluxAggregatorAbi } from '../../chain/generated/abis.js'
import { pause } from '../../common/abort.js'
import { monotonicNow } from '../../common/clock.js'
import type { FluxMonitorJob } from '../../pipeline/spec/job.js'
import type { TaskRun } from '../../pipeline/task-run.js'
import type { NodeChain } from '../chains/open-chains.js'
import { keysOn, type NodeContext } from '../context.js'
import type { LoadedJob } from '../jobs/loaded-job.js'
import { recordRun } from '../runs/records.js'
import { timeSince } from '../timestamp.js'
import { deadlineOf } from '../transactions/deadline.js'
import { callerOf, callVia, type Route } from '../transactions/forwarders.js'
import { gasLimitOn } from '../transactions/gas-limit.js'
import { enqueue, hasFailed, transactionFor } from '../transactions/queue.js'

/** A round to which the oracle may submit, as of `block`. */
export type Slot = { route: Route; roundId: number; block: number }
export type Observation = {
  value: bigint
  trigger: string
  startedAt: number
  observedAt: number
  /** When the sources were queried, by the monotonic clock. */
  queriedAt: number
  tasks: readonly TaskRun[]
}

export type Submissions = {
  /** Whether this oracle's transaction for the round is pending or mined. A failed one does not count. */
  has(slot: Slot): Promise<boolean>
  /** Stores the run and its transaction together. False if the round has one already. */
  add(slot: Slot, observation: Observation): Promise<boolean>
}

/**
 * The database enforces one submission for each oracle and round, so that holds across jobs, nodes and restarts.
 * @param onExpired Called when a submission has missed its deadline and can no longer be mined.
 */
export function submissionsOf(
  node: NodeContext,
  chain: NodeChain,
  job: LoadedJob<FluxMonitorJob>,
  onExpired: () => void,
  signal: AbortSignal,
): Submissions {
  const { contractAddress: to, gasLimit } = job.spec
  const subjectOf = ({ route, roundId }: Slot): string => `round ${chain.id} ${to} ${callerOf(route)} ${roundId}`
  /** The last subject that had no transaction. Caching it saves a steady feed a query at each poll. */
  let free: string | undefined

  let watched: string | undefined

  /** Polls the store, because another process may hold the key. */
  async function watch(subject: string): Promise<void> {
    if (watched === subject) return
    watched = subject
    for (;;) {
      await pause(chain.settings.poll_interval, signal)
      if (signal.aborted || watched !== subject) return
      const row = await transactionFor(node.db, subject).catch(() => null)
      if (row === null || row?.outcome === null || watched !== subject) continue
      watched = undefined
      // Any other failure would just recur, so it waits for the job's backoff.
      if (row?.cause === 'expired') onExpired()
      return
    }
  }

  return {
    async has(slot) {
      const subject = subjectOf(slot)
      if (subject === free) return false
      const row = await transactionFor(node.db, subject)
      // The sender stops tracking a final transaction, so it would never resend one that a deeper reorg has undone.
      const isUndone = row?.state === 'done' && (row.block_number ?? 0) <= slot.block
      // A forwarder stays the oracle when its key is replaced, and no sender handles the old key's transaction.
      const isOrphaned = row?.outcome === null && !keysOn(chain).includes(row.sender)
      if (row?.outcome === null && !isOrphaned) void watch(subject)
      if (row && !hasFailed(row) && !isUndone && !isOrphaned) return true
      if (row) await node.db.updateTable('node_transactions').set({ subject: null }).where('id', '=', row.id).execute()
      free = subject
      return false
    },
    async add(slot, { value, observedAt, queriedAt, ...run }) {
      free = undefined
      const data = encodeFunctionData({
        abi: fluxAggregatorAbi,
        functionName: 'submit',
        args: [BigInt(slot.roundId), value],
      })
      const call = callVia(slot.route, { to, data, gasLimit: await gasLimitOn(chain, gasLimit) })
      const age = Math.max(timeSince(observedAt), monotonicNow() - queriedAt)
      const deadline = await deadlineOf(node.db, chain, job.spec, age)
      const isAdded = await node.db.transaction().execute(async (db) => {
        const runId = await recordRun(db, job, {
          ...run,
          state: 'completed',
          note: `submitted ${value} to round ${slot.roundId}`,
        })
        const terms = { subject: subjectOf(slot), simulate: true, deadline }
        if (await enqueue(db, { ...call, ...terms, jobId: job.id, runId, chainId: chain.id })) return true
        await db.deleteFrom('node_runs').where('id', '=', runId).execute()
        return false
      })
      node.wakeSender(chain.id, call.from)
      void watch(subjectOf(slot))
      return isAdded
    },
  }
}
