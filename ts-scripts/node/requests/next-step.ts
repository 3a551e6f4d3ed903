import type { StoredTaskRun } from '../../pipeline/task-run.js'
import type { Run, Transaction } from '../schema.js'
import { hasFailed } from '../transactions/queue.js'

/** Their results vary, so a run that used one may succeed on a retry. */
const externalTasks = ['http', 'bridge', 'ethcall', 'ethtx']
/** Their failure is the spec's own decision. */
const rejectingTasks = ['fail', 'conditional']

export type Step = 'wait' | 'retry' | 'answered' | 'closed'

/** What to do about a request that the chain still shows as open, given its latest run. */
export function nextStep(
  run: Pick<Run, 'state' | 'tasks'> | undefined,
  sent: Pick<Transaction, 'state' | 'outcome'>[],
): Step {
  if (!run) return 'retry'
  if (run.state === 'running') return 'wait'
  const live = sent.filter((transaction) => !hasFailed(transaction))
  if (live.length > 0) {
    if (run.state === 'waiting' || live.some(({ state }) => state !== 'done')) return 'wait'
    // The old Oracle logs no answer, so a successful run counts as one. A retry would repeat a paid call.
    return run.state === 'completed' && sent.every(({ outcome }) => outcome === 'succeeded') ? 'answered' : 'closed'
  }
  if (sent.length > 0) return 'retry'
  if (run.state === 'waiting') return 'wait'
  if (run.state !== 'failed') return 'closed'

  const ran = (JSON.parse(run.tasks) as StoredTaskRun[]).filter((task) => task.status !== 'failed' || !task.causedBy)
  const wasRejected = ran.some(({ type, status }) => status === 'failed' && rejectingTasks.includes(type))
  return !wasRejected && ran.some(({ type }) => externalTasks.includes(type)) ? 'retry' : 'closed'
}
