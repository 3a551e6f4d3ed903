// Decides whether a run of a feed's pipeline gave a price. It has no clock and no chain.
import { formatDuration } from '../../common/duration.js'
import type { Task } from '../graph/pipeline.js'
import type { FluxMonitorJob } from '../spec/job.js'
import { describeFailure, type Run } from '../task-run.js'
import type { Decimal } from '../values/decimal.js'
import { Failure } from '../values/failure.js'
import { clip, describeValue, type Value } from '../values/value.js'
import { type GuardRefusal, judgeAggregate, listMembers, type Member, numberIn, SIGN_ADVICE } from './agreement.js'
import type { Evidence, Tally } from './evidence.js'
import { agree, type Spread } from './spread.js'
import { isMean } from './sum-as-mean.js'

export const warningKinds = ['source-lost', 'source-outlier', 'no-spare-source'] as const
export type GuardWarning = { kind: (typeof warningKinds)[number]; text: string }

export type Verdict = (
  | { refusal: undefined; value: Decimal }
  /** `value` is the pipeline's result, if that is a number. */
  | { refusal: GuardRefusal; value: Decimal | undefined }
) & {
  warnings: GuardWarning[]
  /** The sources' numbers in each aggregate of opinions, by their names. */
  groups: Map<string, Map<string, Decimal>>
}

/** What a task's result inherits from those that it is made of. */
type Standing = {
  hasSource: boolean
  isCached: boolean
  refusal?: GuardRefusal
  /** An aggregate that has one value left, which nothing has checked since. */
  lone?: { task: string; maxSpread: Spread; lostCount: number }
  /** A task that has lost a source, and would not survive the loss of another. */
  withoutSpare?: string
}

const SOURCE_TYPES = ['http', 'bridge', 'ethcall']
const MAX_LISTED = 5

/** @param latestAnswer The feed's: null if it has none, and undefined if that is not known. */
export function judgeRun(job: FluxMonitorJob, run: Run, evidence: Evidence, latestAnswer?: Decimal | null): Verdict {
  const review = new Review(job, run, evidence)
  const { groups } = review
  const [result] = run.results
  const value = result?.status === 'done' ? numberIn(result.value) : undefined
  if (run.status !== 'done' || result?.status !== 'done' || !value) {
    const isDone = run.status === 'done' && result?.status === 'done'
    const reason = isDone ? `the result is ${describeValue(result.value)}, and not a number` : describeFailure(run)
    return { refusal: { kind: 'failed', reason }, value: undefined, warnings: review.warnings(), groups }
  }

  const { refusal, lone, withoutSpare } = review.standings.get(result.name) ?? {}
  const own = refusal ?? refuseSign(job, value) ?? (lone && refuseLone(lone, value, latestAnswer))
  const rest = { value, warnings: review.warnings(own ? undefined : withoutSpare), groups }
  return own ? { refusal: own, ...rest } : { refusal: undefined, ...rest }
}

function refuseSign({ allowNonPositive }: FluxMonitorJob, value: Decimal): GuardRefusal | undefined {
  if (allowNonPositive || value.truncated() > 0n) return undefined
  const reason =
    value.units > 0n
      ? `the result ${value} would be submitted as 0. Multiply it to the feed's decimals.`
      : `the result ${value} cannot be a price. ${SIGN_ADVICE}`
  return { kind: 'not-a-price', reason }
}

function refuseLone(
  { task, maxSpread, lostCount }: NonNullable<Standing['lone']>,
  value: Decimal,
  latest: Decimal | null | undefined,
): GuardRefusal | undefined {
  // A first answer is what a lone source is held to from then on.
  if (latest === null && lostCount > 1 && maxSpread !== 'off') {
    const reason = `task "${task}" has one value left of ${lostCount + 1}, and the feed has no answer to check it against. Mend a second source.`
    return { kind: 'too-few-sources', reason }
  }
  if (!latest || agree(value, latest, maxSpread)) return undefined
  const reason = `task "${task}" has one value left, and the result ${value} is more than ${maxSpread}% from the feed's answer, ${latest}. Mend a second source.`
  return { kind: 'too-few-sources', reason }
}

/** One pass over the tasks in their order, each judged by those before it. */
class Review {
  readonly standings = new Map<string, Standing>()
  readonly groups: Verdict['groups'] = new Map()
  private readonly lost = new Set<string>()
  private readonly outliers = new Set<string>()
  private readonly job: FluxMonitorJob
  private readonly results: Map<string, Value>
  private readonly types: Map<string, string>

  constructor(job: FluxMonitorJob, run: Run, { tallies, fallbacks }: Evidence) {
    this.job = job
    this.results = new Map(run.tasks.flatMap((task) => (task.status === 'done' ? [[task.name, task.value]] : [])))
    this.types = new Map(run.tasks.map(({ name, type }) => [name, type]))
    const earlier = job.pipeline.tasks.map((): Standing[] => [])
    for (const task of job.pipeline.tasks) {
      if (!this.results.has(task.name)) continue
      const [tally, fallback] = [tallies.get(task.name), fallbacks.get(task.name)]
      const standing = tally ? this.ofAggregate(task, tally) : inherit(earlier[task.position] ?? [])
      standing.hasSource ||= SOURCE_TYPES.includes(task.type)
      if (fallback) {
        const age = formatDuration(fallback.heldMs / 1000)
        this.lost.add(`task "${task.name}" gives its reply of ${age} ago: ${fallback.cause}`)
        Object.assign(standing, { isCached: true, withoutSpare: task.name })
      }
      this.standings.set(task.name, standing)
      for (const position of task.successors) earlier[position]?.push(standing)
    }
  }

  warnings(withoutSpare?: string): GuardWarning[] {
    const texts: Record<GuardWarning['kind'], string | undefined> = {
      'source-lost': this.lost.size > 0 ? `a source is lost: ${list(this.lost)}` : undefined,
      'source-outlier': this.outliers.size > 0 ? `a source is outvoted: ${list(this.outliers)}` : undefined,
      'no-spare-source':
        withoutSpare && `task "${withoutSpare}" has no spare source left: one more fault stops the feed.`,
    }
    return warningKinds.flatMap((kind) => (texts[kind] ? { kind, text: texts[kind] } : []))
  }

  private ofAggregate(task: Task, tally: Tally): Standing {
    const { members, standings } = this.membersOf(task, tally)
    const { name } = task
    const type = isMean(this.job.pipeline, this.results, task, tally.given.length) ? 'mean' : task.type
    const maxSpread = tally.maxSpread ?? this.job.maxSpread
    const lostCount = tally.given.length - members.length
    const { allowNonPositive } = this.job
    const result = this.results.get(name) ?? null
    const aggregate = { name, type, result, members, lostCount, maxSpread, allowNonPositive }
    // A sum that is divided by a fixed count is no mean once it lacks a value.
    const agreement = judgeAggregate(lostCount > 0 ? { ...aggregate, type: task.type } : aggregate)
    const { refusal, support, hasSpare, outliers } = agreement

    if (outliers.length > 0) this.outliers.add(`task "${name}" has ${listMembers(outliers)}, far from the others.`)
    if (type !== 'sum' && maxSpread !== 'off') {
      const numbers = members.flatMap(({ name, number, isConstant }) => (number && !isConstant ? { name, number } : []))
      this.groups.set(name, new Map(numbers.map(({ name, number }) => [name, number])))
    }

    const { hasSource, lone, withoutSpare } = inherit(standings)
    const cachedCount = standings.filter(({ isCached }) => isCached).length
    const isSpareLeft = hasSpare && Math.min(tally.spareFaults, members.length - 1) > cachedCount
    const isWeakened = lostCount + outliers.length > 0
    const isLone = members.length === 1 && lostCount > 0
    return {
      hasSource,
      isCached: false,
      refusal,
      lone: isLone ? { task: name, maxSpread, lostCount } : support > 1 ? undefined : lone,
      withoutSpare: isSpareLeft ? undefined : isWeakened ? name : withoutSpare,
    }
  }

  private membersOf(task: Task, { given, paths, leavesOutNulls }: Tally): { members: Member[]; standings: Standing[] } {
    const [members, standings]: [Member[], Standing[]] = [[], []]
    for (const [i, value] of given.entries()) {
      const input = paths ? undefined : this.job.pipeline.tasks[task.inputs[i] ?? -1]?.name
      const name = input ?? paths?.[i] ?? `value ${i + 1}`
      if (value instanceof Failure) this.lost.add(`${value}`)
      else if (value === null && leavesOutNulls) this.lost.add(`${name} is null.`)
      else {
        const origin = input ?? name.split('.', 1)[0] ?? ''
        const standing = this.standings.get(origin)
        if (standing) standings.push(standing)
        const mayBeNegative = this.types.get(origin) === 'multiply'
        const isConstant = !standing?.hasSource
        members.push({ name, value, number: numberIn(value), isConstant, mayBeNegative, refusal: standing?.refusal })
      }
    }
    return { members, standings }
  }
}

function inherit(earlier: readonly Standing[]): Standing {
  return {
    hasSource: earlier.some(({ hasSource }) => hasSource),
    isCached: earlier.some(({ isCached }) => isCached),
    refusal: earlier.find(({ refusal }) => refusal)?.refusal,
    lone: earlier.find(({ lone }) => lone)?.lone,
    withoutSpare: earlier.find(({ withoutSpare }) => withoutSpare)?.withoutSpare,
  }
}

function list(texts: ReadonlySet<string>): string {
  const listed = [...texts].slice(0, MAX_LISTED).map((text) => clip(text, 300))
  return listed.join(' ') + (texts.size > MAX_LISTED ? ` There are ${texts.size - MAX_LISTED} more.` : '')
}
