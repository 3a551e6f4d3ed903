// Decides whether the result of a feed's pipeline may be submitted. It reads no clock and no chain.
import { formatDuration } from '../../common/duration.js'
import type { Task } from '../graph/pipeline.js'
import type { FluxMonitorJob } from '../spec/job.js'
import { describeFailure, type Run } from '../task-run.js'
import type { Decimal } from '../values/decimal.js'
import { Failure } from '../values/failure.js'
import { clip, describeValue, type Value } from '../values/value.js'
import { checkAggregate, type GuardRefusal, listMembers, type Member, numberIn, SIGN_ADVICE } from './agreement.js'
import type { AggregateInputs, Evidence } from './evidence.js'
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
  /** The sources' numbers in each aggregate whose values must agree, by name. */
  groups: Map<string, Map<string, Decimal>>
}

/** What a task's result inherits from the tasks that it depends on. */
type Provenance = {
  hasSource: boolean
  isCached: boolean
  refusal?: GuardRefusal
  /** An aggregate that has one value left, which nothing has checked since. */
  soleValue?: { task: string; maxSpread: Spread; lostCount: number }
  /** A task that has lost a source, and would not survive the loss of another. */
  withoutSpare?: string
}

const SOURCE_TYPES = ['http', 'bridge', 'ethcall']
const MAX_LISTED = 5

/** @param latestAnswer The feed's latest answer: null if it has none, and undefined if that is not known. */
export function checkResult(job: FluxMonitorJob, run: Run, evidence: Evidence, latestAnswer?: Decimal | null): Verdict {
  const analysis = new RunAnalysis(job, run, evidence)
  const { groups } = analysis
  const [result] = run.results
  const value = result?.status === 'done' ? numberIn(result.value) : undefined
  if (run.status !== 'done' || result?.status !== 'done' || !value) {
    const isDone = run.status === 'done' && result?.status === 'done'
    const reason = isDone ? `the result is ${describeValue(result.value)}, and not a number` : describeFailure(run)
    return { refusal: { kind: 'failed', reason }, value: undefined, warnings: analysis.warnings(), groups }
  }

  const { refusal, soleValue, withoutSpare } = analysis.provenances.get(result.name) ?? {}
  const own = refusal ?? checkSign(job, value) ?? (soleValue && checkSoleValue(soleValue, value, latestAnswer))
  const rest = { value, warnings: analysis.warnings(own ? undefined : withoutSpare), groups }
  return own ? { refusal: own, ...rest } : { refusal: undefined, ...rest }
}

function checkSign({ allowNonPositive }: FluxMonitorJob, value: Decimal): GuardRefusal | undefined {
  if (allowNonPositive || value.truncated() > 0n) return undefined
  const reason =
    value.units > 0n
      ? `the result ${value} would be submitted as 0. Multiply it to the feed's decimals.`
      : `the result ${value} cannot be a price. ${SIGN_ADVICE}`
  return { kind: 'not-a-price', reason }
}

function checkSoleValue(
  { task, maxSpread, lostCount }: NonNullable<Provenance['soleValue']>,
  value: Decimal,
  latest: Decimal | null | undefined,
): GuardRefusal | undefined {
  // A sole source is checked against the feed's answer, so it must not set the first answer itself.
  if (latest === null && lostCount > 1 && maxSpread !== 'off') {
    const reason = `task "${task}" has one value left of ${lostCount + 1}, and the feed has no answer to check it against. Restore a second source.`
    return { kind: 'too-few-sources', reason }
  }
  if (!latest || agree(value, latest, maxSpread)) return undefined
  const reason = `task "${task}" has one value left, and the result ${value} is more than ${maxSpread}% from the feed's answer, ${latest}. Restore a second source.`
  return { kind: 'too-few-sources', reason }
}

/** One pass over the tasks in order, which derives each one's provenance from its predecessors. */
class RunAnalysis {
  readonly provenances = new Map<string, Provenance>()
  readonly groups: Verdict['groups'] = new Map()
  private readonly lost = new Set<string>()
  private readonly outliers = new Set<string>()
  private readonly job: FluxMonitorJob
  private readonly results: Map<string, Value>
  private readonly types: Map<string, string>

  constructor(job: FluxMonitorJob, run: Run, { aggregates, fallbacks }: Evidence) {
    this.job = job
    this.results = new Map(run.tasks.flatMap((task) => (task.status === 'done' ? [[task.name, task.value]] : [])))
    this.types = new Map(run.tasks.map(({ name, type }) => [name, type]))
    const earlier = job.pipeline.tasks.map((): Provenance[] => [])
    for (const task of job.pipeline.tasks) {
      if (!this.results.has(task.name)) continue
      const [aggregateInputs, fallback] = [aggregates.get(task.name), fallbacks.get(task.name)]
      const provenance = aggregateInputs
        ? this.ofAggregate(task, aggregateInputs)
        : inherit(earlier[task.position] ?? [])
      provenance.hasSource ||= SOURCE_TYPES.includes(task.type)
      if (fallback) {
        const age = formatDuration(fallback.cacheAgeMs / 1000)
        this.lost.add(`task "${task.name}" uses its cached reply from ${age} ago: ${fallback.cause}`)
        Object.assign(provenance, { isCached: true, withoutSpare: task.name })
      }
      this.provenances.set(task.name, provenance)
      for (const position of task.successors) earlier[position]?.push(provenance)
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

  private ofAggregate(task: Task, aggregateInputs: AggregateInputs): Provenance {
    const { members, provenances } = this.membersOf(task, aggregateInputs)
    const { name } = task
    const type = isMean(this.job.pipeline, this.results, task, aggregateInputs.given.length) ? 'mean' : task.type
    const maxSpread = aggregateInputs.maxSpread ?? this.job.maxSpread
    const lostCount = aggregateInputs.given.length - members.length
    const { allowNonPositive } = this.job
    const result = this.results.get(name) ?? null
    const aggregate = { name, type, result, members, lostCount, maxSpread, allowNonPositive }
    // A sum that is divided by a fixed count is not a mean once a value is missing.
    const agreement = checkAggregate(lostCount > 0 ? { ...aggregate, type: task.type } : aggregate)
    const { refusal, support, hasSpare, outliers } = agreement

    if (outliers.length > 0) this.outliers.add(`task "${name}" has ${listMembers(outliers)}, far from the others.`)
    if (type !== 'sum' && maxSpread !== 'off') {
      const numbers = members.flatMap(({ name, number, isConstant }) => (number && !isConstant ? { name, number } : []))
      this.groups.set(name, new Map(numbers.map(({ name, number }) => [name, number])))
    }

    const { hasSource, soleValue, withoutSpare } = inherit(provenances)
    const cachedCount = provenances.filter(({ isCached }) => isCached).length
    const isSpareLeft = hasSpare && Math.min(aggregateInputs.spareFaults, members.length - 1) > cachedCount
    const isDegraded = lostCount + outliers.length > 0
    const isSoleValue = members.length === 1 && lostCount > 0
    return {
      hasSource,
      isCached: false,
      refusal,
      soleValue: isSoleValue ? { task: name, maxSpread, lostCount } : support > 1 ? undefined : soleValue,
      withoutSpare: isSpareLeft ? undefined : isDegraded ? name : withoutSpare,
    }
  }

  private membersOf(
    task: Task,
    { given, paths, skipsNulls }: AggregateInputs,
  ): { members: Member[]; provenances: Provenance[] } {
    const [members, provenances]: [Member[], Provenance[]] = [[], []]
    for (const [i, value] of given.entries()) {
      const input = paths ? undefined : this.job.pipeline.tasks[task.inputs[i] ?? -1]?.name
      const name = input ?? paths?.[i] ?? `value ${i + 1}`
      if (value instanceof Failure) this.lost.add(`${value}`)
      else if (value === null && skipsNulls) this.lost.add(`${name} is null.`)
      else {
        const origin = input ?? name.split('.', 1)[0] ?? ''
        const provenance = this.provenances.get(origin)
        if (provenance) provenances.push(provenance)
        const mayBeNegative = this.types.get(origin) === 'multiply'
        const isConstant = !provenance?.hasSource
        members.push({ name, value, number: numberIn(value), isConstant, mayBeNegative, refusal: provenance?.refusal })
      }
    }
    return { members, provenances }
  }
}

function inherit(earlier: readonly Provenance[]): Provenance {
  return {
    hasSource: earlier.some(({ hasSource }) => hasSource),
    isCached: earlier.some(({ isCached }) => isCached),
    refusal: earlier.find(({ refusal }) => refusal)?.refusal,
    soleValue: earlier.find(({ soleValue }) => soleValue)?.soleValue,
    withoutSpare: earlier.find(({ withoutSpare }) => withoutSpare)?.withoutSpare,
  }
}

function list(texts: ReadonlySet<string>): string {
  const listed = [...texts].slice(0, MAX_LISTED).map((text) => clip(text, 300))
  return listed.join(' ') + (texts.size > MAX_LISTED ? ` There are ${texts.size - MAX_LISTED} more.` : '')
}
