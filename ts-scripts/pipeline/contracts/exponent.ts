// The power of ten by which a pipeline scales its sources' values, read from the spec alone.
import type { Pipeline, Task } from '../graph/pipeline.js'
import { wholeVariable } from '../graph/variables.js'
import { Decimal } from '../values/decimal.js'

/** A constant that is shorter than this and not a power of ten converts a unit, as 31.1035 does for ounces. */
const SCALING_DIGITS = 5

/** One for each source. Undefined where it cannot be known, as for a value that is read from a contract. */
type Exponents = (number | undefined)[]

/** The exponent that most sources get, and `preferred` where that is among them. Zero means that nothing scales them. */
export function exponentOf({ tasks, terminals, edges }: Pipeline, preferred: number): number | undefined {
  const known = new Map<string, Exponents>()
  const predecessors = new Map<string, string[]>()
  for (const { from, to } of edges) if (!predecessors.get(to)?.push(from)) predecessors.set(to, [from])

  function mostCommon(exponents: Exponents = []): number | undefined {
    const counts = new Map<number | undefined, number>([[preferred, 0]])
    for (const exponent of exponents) counts.set(exponent, (counts.get(exponent) ?? 0) + 1)
    const [exponent, count] = [...counts].reduce((best, next) => (next[1] > best[1] ? next : best))
    return count > 0 ? exponent : undefined
  }

  function operand(text: string | undefined): Exponents {
    const path = wholeVariable(text ?? '')
    return path === undefined ? [exponentOfConstant(text ?? '')] : (known.get(path.split('.')[0] ?? '') ?? [undefined])
  }

  function exponentsOf({ name, type, inputs, written = {} }: Task): Exponents {
    if (type === 'http' || type === 'bridge') return [0]
    if (type === 'ethcall' || type === 'ethabidecode') return [undefined]
    if (type !== 'multiply' && type !== 'divide') {
      const before = predecessors.get(name)?.map((from) => known.get(from) ?? [])
      if (!before) return [0]
      // Each input of a median counts once, however many sources that input has.
      return before.length === 1 ? before.flat() : before.map(mostCommon)
    }
    const left = written.input ? operand(written.input) : (known.get(tasks[inputs[0] ?? -1]?.name ?? '') ?? [])
    const right = operand(written.times ?? written.divisor)
    const sign = type === 'multiply' ? 1 : -1
    const [lefts, rights] = left.length > 1 && right.length > 1 ? [left, [mostCommon(right)]] : [left, right]
    return lefts.flatMap((a) => rights.map((b) => (a === undefined || b === undefined ? undefined : a + sign * b)))
  }

  for (const task of tasks) known.set(task.name, exponentsOf(task))
  return mostCommon(known.get(terminals[0]?.name ?? ''))
}

function exponentOfConstant(text: string): number | undefined {
  let constant: Decimal | undefined
  try {
    constant = Decimal.parse(text)?.abs()
  } catch {
    // It is too long for a number, which is its task's own error.
  }
  if (!constant) return undefined
  const digits = constant.units.toString()
  const exponent = digits.length - 1 - constant.scale
  if (/^10*$/.test(digits)) return exponent
  return Math.abs(exponent) < SCALING_DIGITS ? 0 : undefined
}
