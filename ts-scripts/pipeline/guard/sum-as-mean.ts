// Specs often write a mean as a sum and a division, which may be folded into the scaling to the feed's decimals.
import type { Pipeline, Task } from '../graph/pipeline.js'
import { wholeVariable } from '../graph/variables.js'
import type { Value } from '../values/value.js'
import { numberIn } from './agreement.js'

/** In powers of ten, about 0.1%. */
const ROUNDING = 0.0005
/** A smaller power of ten may belong to a weight, as 5 does for two values. */
const MIN_DECIMALS = 4

/** Whether the task is a sum that is then divided by the count of its values. */
export function isMean({ tasks }: Pipeline, results: ReadonlyMap<string, Value>, sum: Task, count: number): boolean {
  if (sum.type !== 'sum') return false
  const sizeOf = ({ name }: Task): number =>
    Math.log10(
      Number(
        numberIn(results.get(name) ?? null)
          ?.abs()
          .toString(),
      ),
    )
  const scalingsAfter = ({ successors }: Task): Task[] =>
    successors.flatMap((position) => tasks[position] ?? []).filter(({ type }) => /^(multiply|divide)$/.test(type))
  const exponentAt = (task: Task): number => sizeOf(task) + Math.log10(count) - sizeOf(sum)
  if (scalingsAfter(sum).some((next) => Math.abs(exponentAt(next)) < ROUNDING)) return true

  // A division by ten looks the same as scaling.
  if (Number.isInteger(Math.log10(count))) return false
  const scalings = new Set(scalingsAfter(sum).filter(isByConstant))
  for (const task of scalings) {
    const [exponent, whole] = [exponentAt(task), Math.round(exponentAt(task))]
    if (Math.abs(exponent - whole) < ROUNDING && (whole === 0 || whole >= MIN_DECIMALS)) return true
    for (const next of scalingsAfter(task).filter(isByConstant)) scalings.add(next)
  }
  return false
}

function isByConstant({ written }: Task): boolean {
  return wholeVariable(written?.times ?? written?.divisor ?? '') === undefined
}
