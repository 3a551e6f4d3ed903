import { createHash } from 'node:crypto'
import { checkValueScale, type FeedScale } from '../../pipeline/contracts/scale.js'
import type { FluxMonitorJob } from '../../pipeline/spec/job.js'
import type { Decimal } from '../../pipeline/values/decimal.js'
import type { NodeContext } from '../context.js'
import type { SkipReason } from '../flux/rules.js'
import { jobSubject } from '../health/problems.js'
import type { LoadedJob } from '../jobs/loaded-job.js'

/** The feed's decimals at which each job's scale is confirmed. */
const confirmed = new WeakMap<LoadedJob, number>()

/**
 * Returns why a value must not be submitted to this feed. After one value has confirmed the scale, every value passes,
 * so that a market crash is published. The confirmation is stored, and lasts until the job's file changes.
 */
export async function checkScale(
  { db, problems }: NodeContext,
  job: LoadedJob<FluxMonitorJob>,
  feed: FeedScale & { chainId: number },
  value: Decimal,
): Promise<SkipReason | undefined> {
  if (confirmed.get(job) === feed.decimals) return undefined
  const fingerprint = createHash('sha256').update(`${feed.chainId} ${feed.decimals} ${job.source}`).digest('base64url')
  const stored = await db
    .selectFrom('node_jobs')
    .select('confirmed_scale')
    .where('id', '=', job.number)
    .executeTakeFirst()
  const { finding, confirms } =
    stored?.confirmed_scale === fingerprint
      ? { finding: undefined, confirms: true }
      : checkValueScale(job.spec, feed, value)
  if (confirms) {
    if (stored?.confirmed_scale !== fingerprint)
      await db.updateTable('node_jobs').set({ confirmed_scale: fingerprint }).where('id', '=', job.number).execute()
    confirmed.set(job, feed.decimals)
  }

  // Findings that need only the spec are raised when the job starts.
  if (finding?.kind === 'doubtful-scale') problems.raise(jobSubject(job), finding)
  else problems.clear(jobSubject(job), 'doubtful-scale')
  return finding?.severity === 'fault' ? { kind: finding.kind, reason: finding.text } : undefined
}
