// Takes one contract through a verifier's queue, within a time limit.
import type { Address } from 'viem'
import { pause } from '../../common/abort.js'
import { backoff } from '../../common/backoff.js'
import { monotonicNow } from '../../common/clock.js'
import { formatDuration } from '../../common/duration.js'
import { hideSecrets } from '../../common/secrets.js'
import type { Answer, SourceMatch, Submission, Verifier } from './verifier.js'

export type Outcome = {
  /** With `unknown`, the verifier has or may have the source, and has not said what became of it. */
  status: 'verified' | 'already-verified' | 'failed' | 'unknown'
  match?: SourceMatch
  /** The verifier's id of the job. */
  jobId?: string
  /** Why the status is `failed` or `unknown`. */
  reason?: string
}

export type Limits = {
  seconds: number
  /** On the monotonic clock. */
  deadline: number
  /** Aborts at the deadline, or when the caller does. */
  signal: AbortSignal
  pollingInterval?: number
}

const FIRST_WAIT_MS = 500
const MAX_WAIT_MS = 8_000

/** Waits before a further attempt. Returns false if the time limit leaves none. */
export async function waitToRetry(limits: Limits, attempts: number, retryAfterMs = 0): Promise<boolean> {
  const left = limits.deadline - monotonicNow()
  if (retryAfterMs >= left) return false
  const usual = limits.pollingInterval ?? backoff(attempts, FIRST_WAIT_MS, MAX_WAIT_MS)
  await pause(Math.max(usual, retryAfterMs), limits.signal)
  return !limits.signal.aborted
}

/** @param prepare Called once at most, and not if the contract is verified already. */
export async function publish(
  verifier: Verifier,
  address: Address,
  prepare: () => Promise<Submission>,
  limits: Limits,
  report: (message: string) => void,
): Promise<Outcome> {
  const { signal } = limits
  let submission: Submission | undefined
  let jobId: string | undefined
  let [isLookedUp, mayHaveSource, reason, jobs] = [false, false, '', 0]
  const end = (status: Outcome['status'], rest: Partial<Outcome>): Outcome => ({
    status,
    ...(jobId && { jobId: hideSecrets(jobId) }),
    ...rest,
  })
  const giveUp = (reason: string): Outcome => end(jobId || mayHaveSource ? 'unknown' : 'failed', { reason })

  async function ask(): Promise<Answer> {
    if (jobId) return verifier.poll(jobId, signal)
    if (!isLookedUp) {
      const answer = await verifier.lookUp(address, signal)
      // An explorer that lacks the lookup may still take a submission.
      const isPassing = answer.kind === 'retry' && !answer.isUnreadable
      if (isPassing || answer.kind === 'already-verified' || answer.kind === 'refused') return answer
      isLookedUp = true
    }
    submission ??= await prepare()
    if (signal.aborted) return { kind: 'retry', reason: 'The source was not sent yet.' }
    const answer = await verifier.submit(submission, signal)
    if (answer.kind === 'retry' && answer.isLost) [mayHaveSource, isLookedUp] = [true, false]
    return answer
  }

  for (let attempts = 1; ; attempts++) {
    const answer = await ask()
    if (answer.kind === 'verified' || answer.kind === 'already-verified') {
      return end(answer.kind, answer.match ? { match: answer.match } : {})
    }
    if (answer.kind === 'refused') return giveUp(answer.reason)
    if (answer.kind === 'failed') {
      // Etherscan can fail a job while another, or its own matching, verifies the contract.
      const isVerified = jobId && (await verifier.lookUp(address, signal)).kind === 'already-verified'
      return isVerified ? end('already-verified', {}) : end('failed', { reason: answer.reason })
    }

    if (answer.kind === 'queued') {
      jobId = answer.jobId
      // A first job is polled soon. Later ones keep the backoff, or a verifier would get a new job every second.
      if (jobs++ === 0) attempts = 1
      reason = 'The job is queued.'
      report(`${verifier.title} queued job ${hideSecrets(jobId)}`)
    } else if (answer.kind === 'resubmit' || answer.kind === 'retry') {
      if (answer.kind === 'resubmit') jobId = undefined
      // A request that the deadline cut short says less than the answer before it.
      if (answer.reason !== reason && !(signal.aborted && reason)) {
        reason = answer.reason
        if (!signal.aborted) report(`waiting: ${reason}`)
      }
    }

    const retryAfterMs = answer.kind === 'retry' ? answer.retryAfterMs : undefined
    if (!(await waitToRetry(limits, attempts, retryAfterMs))) {
      const asked = retryAfterMs ? ` It asks for a wait of ${formatDuration(Math.ceil(retryAfterMs / 1000))}.` : ''
      return giveUp(`no result within the time limit of ${formatDuration(limits.seconds)}. ${reason}${asked}`)
    }
  }
}
