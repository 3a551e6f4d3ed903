import { monotonicNow } from '../../common/clock.js'
import { formatDuration } from '../../common/duration.js'
import type { GuardRefusal } from '../../pipeline/guard/agreement.js'
import type { Verdict } from '../../pipeline/guard/guard.js'
import type { NodeContext } from '../context.js'
import { jobSubject } from '../health/problems.js'
import type { LoadedJob } from '../jobs/loaded-job.js'
import { FrozenSources } from './frozen-sources.js'

/** A warning stays for either period after its cause, so that a flapping source is one problem. */
const QUIET_POLLS = 3
const QUIET_MS = 60_000

const faultKinds: Record<GuardRefusal['kind'], string> = {
  failed: 'sources-failed',
  'sources-disagree': 'sources-disagree',
  'not-a-price': 'not-a-price',
  'too-few-sources': 'too-few-sources',
}

/**
 * Returns a function that updates a job's source problems from each verdict of the guard. Called without a verdict, it
 * clears them all, for a job that is not using its sources.
 */
export function sourceProblems({ problems }: NodeContext, job: LoadedJob): (verdict?: Verdict) => void {
  const subject = jobSubject(job)
  const frozen = new FrozenSources()
  const open = new Map<string, { seenAt: number; quietPolls: number }>()

  return (verdict) => {
    const { refusal, warnings = [], groups = new Map() } = verdict ?? {}
    for (const [refused, kind] of Object.entries(faultKinds)) {
      if (refusal?.kind !== refused) problems.clear(subject, kind)
      else problems.raise(subject, { kind, severity: 'fault', text: `it has no price: ${refusal.reason}` })
    }

    const now = monotonicNow()
    const descriptions = frozen
      .update(groups, now)
      .map(({ name, value, unchangedMs }) => `${name} has been ${value} for ${formatDuration(unchangedMs / 1000)}`)
    const frozenText = `a source seems frozen while the others move: ${descriptions.slice(0, 5).join(', ')}.`
    for (const { kind, text } of [
      ...warnings,
      ...(descriptions.length > 0 ? [{ kind: 'source-frozen', text: frozenText }] : []),
    ]) {
      problems.raise(subject, { kind, severity: 'warning', text })
      open.set(kind, { seenAt: now, quietPolls: -1 })
    }
    for (const [kind, warning] of open) {
      if (verdict && ++warning.quietPolls < QUIET_POLLS && now - warning.seenAt < QUIET_MS) continue
      problems.clear(subject, kind)
      open.delete(kind)
    }
  }
}
