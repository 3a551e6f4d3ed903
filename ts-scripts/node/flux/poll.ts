import { monotonicNow } from '../../common/clock.js'
import type { Verdict } from '../../pipeline/guard/guard.js'
import { type Observed, observe } from '../../pipeline/guard/observe.js'
import type { Services } from '../../pipeline/services.js'
import type { FluxMonitorJob } from '../../pipeline/spec/job.js'
import { jobVariables } from '../../pipeline/spec/job-variables.js'
import type { TaskRun } from '../../pipeline/task-run.js'
import type { NodeChain } from '../chains/open-chains.js'
import { keysOn, type NodeContext } from '../context.js'
import { checkScale } from '../contracts/scale-guard.js'
import type { LoadedJob } from '../jobs/loaded-job.js'
import { countRun, recordRun } from '../runs/records.js'
import type { FeedCache, FeedState } from './feed-cache.js'
import { checkDeviation, checkRange, checkRound, type SkipReason } from './rules.js'
import type { Slot, Submissions } from './submissions.js'
import type { FluxTimers } from './timers.js'

/** The skip reasons that are normal for a healthy feed. The others are logged as warnings. */
const routineKinds = ['steady', 'ineligible', 'pending', 'hibernating', 'met', 'outage', 'waiting']

/** `kind` is "submitted", or the kind of the skip reason. */
type PollOutcome = { kind: string; roundId?: number }

export type Poller = {
  node: NodeContext
  job: LoadedJob<FluxMonitorJob>
  chain: NodeChain
  cache: FeedCache
  timers: FluxTimers
  submissions: Submissions
  services: Services
  onVerdict(verdict?: Verdict): void
  signal: AbortSignal
}

export async function readFeed({ chain, cache, timers, node, job }: Poller): Promise<FeedState> {
  const { head, problem } = chain.watcher
  if (!head) throw new Error(`it waits for the chain${problem ? `: ${problem}` : ''}`)
  const state = await cache.read(head)
  timers.observe(state, monotonicNow())
  const { roundId, startedAt } = state.round
  node.metrics.seenRound.set({ job_spec_id: job.number }, startedAt > 0 ? roundId : roundId - 1)
  return state
}

export function reportSkip({ node, job, onVerdict }: Poller, { kind, reason }: SkipReason): boolean {
  if (kind === 'hibernating') onVerdict()
  return node.activity.record(job, routineKinds.includes(kind) ? 'debug' : 'warn', kind, `no submission: ${reason}`)
}

/** The round to submit to, or why there is none. */
async function findSlot(
  { job, chain, submissions }: Poller,
  { route, round, head }: FeedState,
): Promise<Slot | SkipReason> {
  if (!route) {
    const reason = `none of the node's keys is an oracle of ${job.spec.contractAddress}. They are ${keysOn(chain).join(', ')}`
    return { kind: 'no-oracle', reason }
  }
  const skipReason = checkRound(round, chain.settings.min_payment) ?? checkRound(round, job.spec.minPayment ?? 0n)
  const slot = { route, roundId: round.roundId, block: head.number }
  return skipReason ?? ((await submissions.has(slot)) ? pending(slot) : slot)
}

function pending({ roundId }: Slot): SkipReason {
  return { kind: 'pending', reason: `its transaction for round ${roundId} is pending` }
}

/** Runs the pipeline, and updates the metrics and the source problems. */
export async function querySources(poller: Poller, { latest }: FeedState): Promise<Observed> {
  const { node, job, chain, services, signal } = poller
  const meta = latest ? { latestAnswer: latest.answer, updatedAt: latest.updatedAt } : {}
  const variables = jobVariables(job.spec, { databaseId: job.number, chainId: chain.id, jobRun: { meta } })
  const deadlineMs = job.spec.observationDeadlineMs ?? chain.settings.observation_deadline
  const queriedAt = monotonicNow()
  const observed = await observe(job.spec, { variables, services, signal, deadlineMs, isFirstAnswer: !latest })
  if (signal.aborted) return observed

  const { run, verdict } = observed
  countRun(node.metrics, job, run, monotonicNow() - queriedAt)
  poller.onVerdict(verdict)
  if (verdict.value) node.metrics.seenValue.set({ job_spec_id: job.number }, Number(verdict.value.toString()))
  return observed
}

/** Runs the pipeline and submits its value if the rules say so. */
export async function poll(poller: Poller, before: FeedState, trigger: string): Promise<PollOutcome> {
  const { node, job, chain, timers, signal } = poller
  const startedAt = Date.now()

  // Only the first of consecutive identical skips is recorded, or a steady feed would fill the history.
  async function skip(
    skipReason: SkipReason,
    tasks?: readonly TaskRun[],
    state: 'failed' | 'skipped' = 'skipped',
  ): Promise<PollOutcome> {
    if (reportSkip(poller, skipReason) && skipReason.kind !== 'pending') {
      await recordRun(node.db, job, { trigger, startedAt, state, note: skipReason.reason, tasks })
    }
    return { kind: skipReason.kind, roundId: before.round.roundId }
  }

  const initialSlot = await findSlot(poller, before)
  if ('reason' in initialSlot) return skip(initialSlot)

  const queriedAt = monotonicNow()
  const { run, verdict, observedAt } = await querySources(poller, before)
  if (signal.aborted) return { kind: 'stopped' }
  if (verdict.refusal) return skip(verdict.refusal, run.tasks, 'failed')
  const { value } = verdict

  // The sources may have been slow, and other oracles may have submitted meanwhile.
  const state = await readFeed(poller)
  const slot = state === before ? initialSlot : await findSlot(poller, state)
  if ('reason' in slot) return skip(slot, run.tasks)
  const answer = state.latest?.updatedAt ? state.latest.answer : undefined
  const wrongScale = await checkScale(node, job, { chainId: chain.id, decimals: state.decimals, answer }, value)
  if (wrongScale) return skip(wrongScale, run.tasks)
  const dueTrigger = timers.dueTrigger(monotonicNow(), chain.watcher.head?.timestamp ?? 0)
  const notDue =
    trigger === 'poll'
      ? checkDeviation(state.round, value, job.spec)
      : { kind: 'met', reason: `the ${trigger} has been handled by other oracles` }
  const skipReason = checkRange(value, state.min, state.max) ?? (dueTrigger ? undefined : notDue)
  if (skipReason) return skip(skipReason, run.tasks, skipReason.kind === 'out-of-range' ? 'failed' : 'skipped')
  if (signal.aborted) return { kind: 'stopped' }

  const observation = {
    value: value.truncated(),
    trigger: dueTrigger ?? trigger,
    startedAt,
    observedAt,
    queriedAt,
    tasks: run.tasks,
  }
  if (!(await poller.submissions.add(slot, observation))) return skip(pending(slot))
  node.activity.record(
    job,
    'info',
    `round ${slot.roundId}`,
    `submitted ${observation.value} to round ${slot.roundId} (${observation.trigger})`,
  )
  return { kind: 'submitted', roundId: slot.roundId }
}
