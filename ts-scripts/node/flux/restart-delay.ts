// While the restart delay bars this oracle from starting a round, only the others can answer a deviation.
import { monotonicNow } from '../../common/clock.js'
import { Decimal } from '../../pipeline/values/decimal.js'
import { gracePeriodOn } from '../health/chain-health.js'
import { jobSubject } from '../health/problems.js'
import type { FeedState } from './feed-cache.js'
import { type Poller, querySources } from './poll.js'
import { checkDeviation } from './rules.js'

const KIND = 'deviation-unanswered'

/** Returns a function for each turn of a job. After a poll that was barred, it asks the sources once a grace. */
export function watchRestartDelay(poller: Poller): (state: FeedState, hasPolled: boolean) => Promise<void> {
  const { node, job, chain, signal } = poller
  const { threshold, absoluteThreshold } = job.spec
  const subject = jobSubject(job)
  let blocked: { roundId: number; checkedAt: number; thresholds: number } | undefined

  /** How many times over, up to two, the value passes the thresholds from the feed's answer. */
  function thresholdsPassed({ round }: FeedState, answer: bigint, value: Decimal): number {
    return [new Decimal(1n), new Decimal(2n)].filter((times) => {
      const limits = { threshold: threshold.times(times), absoluteThreshold: absoluteThreshold.times(times) }
      return !checkDeviation({ ...round, latestSubmission: answer }, value, limits)
    }).length
  }

  return async (state, hasPolled) => {
    const { round, latest, isHibernating } = state
    const isBlocked = !round.isEligible && round.startedAt === 0 && !isHibernating
    if (!isBlocked || blocked?.roundId !== round.roundId) {
      node.problems.clear(subject, KIND)
      blocked = isBlocked ? { roundId: round.roundId, checkedAt: monotonicNow(), thresholds: 0 } : undefined
    }
    const hasThreshold = threshold.units > 0n || absoluteThreshold.units > 0n
    if (!blocked || !hasPolled || !latest || !hasThreshold || monotonicNow() - blocked.checkedAt < gracePeriodOn(chain))
      return

    const { verdict } = await querySources(poller, state)
    // Sources that fail are asked again at the next poll, so that their fault ends with its cause.
    if (signal.aborted || verdict.refusal) return
    blocked.checkedAt = monotonicNow()
    const passed = thresholdsPassed(state, latest.answer, verdict.value)
    const lasting = Math.min(passed, blocked.thresholds)
    blocked.thresholds = passed
    if (lasting === 0) return node.problems.clear(subject, KIND)
    // The others have other sources, which may put a small move just inside the threshold.
    node.problems.raise(subject, {
      kind: KIND,
      severity: lasting > 1 ? 'fault' : 'warning',
      text: `its value is ${verdict.value} and the feed's answer is ${latest.answer}. The restart delay bars it from starting round ${round.roundId}, and no other oracle has. Check the others, or lower the delay`,
    })
  }
}
