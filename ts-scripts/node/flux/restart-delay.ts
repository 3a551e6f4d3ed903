// While the restart delay blocks this oracle from starting a round, only other oracles can answer a deviation.
import { monotonicNow } from '../../common/clock.js'
import { Decimal } from '../../pipeline/values/decimal.js'
import { gracePeriodOn } from '../health/chain-health.js'
import { jobSubject } from '../health/problems.js'
import type { FeedState } from './feed-cache.js'
import { type Poller, querySources } from './poll.js'
import { checkDeviation } from './rules.js'

const KIND = 'deviation-unanswered'

/** Returns a function to call on each tick. While polls are blocked, it queries the sources once a grace period. */
export function watchRestartDelay(poller: Poller): (state: FeedState, hasPolled: boolean) => Promise<void> {
  const { node, job, chain, signal } = poller
  const { threshold, absoluteThreshold } = job.spec
  const subject = jobSubject(job)
  let blocked: { roundId: number; checkedAt: number; thresholds: number } | undefined

  /** 0, 1 or 2: the multiple of the thresholds by which the value deviates from the feed's answer. */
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
    // Failing sources are queried again at the next poll, so that their fault clears as soon as they recover.
    if (signal.aborted || verdict.refusal) return
    blocked.checkedAt = monotonicNow()
    const passed = thresholdsPassed(state, latest.answer, verdict.value)
    const lasting = Math.min(passed, blocked.thresholds)
    blocked.thresholds = passed
    if (lasting === 0) return node.problems.clear(subject, KIND)
    // Other oracles use other sources, for which a small move may be just inside the threshold.
    node.problems.raise(subject, {
      kind: KIND,
      severity: lasting > 1 ? 'fault' : 'warning',
      text: `its value is ${verdict.value} and the feed's answer is ${latest.answer}. The restart delay blocks it from starting round ${round.roundId}, and no other oracle has. Check the others, or lower the delay`,
    })
  }
}
