// Whether a Flux job's values have its feed's decimals. The spec's multipliers are the main evidence, since a value
// alone cannot distinguish a wrong scale from a market crash.
import { formatAmount } from '../../common/decimals.js'
import type { FluxMonitorJob } from '../spec/job.js'
import { Decimal } from '../values/decimal.js'
import { exponentOf } from './exponent.js'
import { type Finding, fault, warning } from './finding.js'

/** Distances, in powers of ten. Within the first, a value is nearer to the answer than to a tenth or ten times it. */
const SAME_SCALE = 0.5
const NEAR_POWER_OF_TEN = 0.1
const BEYOND_ANY_MARKET = 4
const USUAL_DECIMALS = [8, 18]

export type FeedScale = { decimals: number; answer: bigint | undefined }

export type ValueVerdict = {
  finding?: Finding
  /** The value shows that the scale is right, so later ones may move by any amount. */
  confirms: boolean
}

const overrideAdvice = (decimals: number): string =>
  `If its result does have ${decimals} decimals, write answerDecimals = ${decimals}.`

/** Checks the spec alone. It only warns where a value near the feed's answer could still confirm the scale. */
export function checkScale(
  { answerDecimals, pipeline }: FluxMonitorJob,
  { decimals, answer }: FeedScale,
): Finding | undefined {
  if (answerDecimals === decimals) return undefined
  if (answerDecimals !== undefined) {
    const text = `answerDecimals is ${answerDecimals}, and the feed has ${decimals} decimals.`
    return { ...fault('wrong-scale', text), field: 'answerDecimals' }
  }
  const exponent = exponentOf(pipeline, decimals)
  if (!exponent || exponent === decimals) return undefined

  // The answer may be this job's own, so it cannot rule out a mix-up of the two usual scales.
  const isMixUp = USUAL_DECIMALS.includes(exponent) && USUAL_DECIMALS.includes(decimals)
  const text = `it multiplies by 10^${exponent}, and the feed has ${decimals} decimals. Multiply by ${10n ** BigInt(decimals)}. ${overrideAdvice(decimals)}`
  const task = pipeline.tasks.findLast(({ type }) => type === 'multiply' || type === 'divide')?.name
  return { ...(isMixUp || !answer ? fault : warning)('wrong-scale', text), task }
}

/** Checks a value of a job whose scale is not confirmed yet. With a `fault` it must not be submitted. */
export function checkValueScale(job: FluxMonitorJob, feed: FeedScale, value: Decimal): ValueVerdict {
  const { decimals, answer } = feed
  const specFinding = checkScale(job, feed)
  if (specFinding?.severity === 'fault') return { finding: specFinding, confirms: false }

  const isStated = job.answerDecimals !== undefined
  const exponent = isStated ? decimals : exponentOf(job.pipeline, decimals)
  const price = new Decimal(value.units, value.scale + decimals)
  const holdBack = (why: string): ValueVerdict => ({
    finding: fault(
      'doubtful-scale',
      `its value ${value} means ${price} at the feed's ${decimals} decimals, ${why} ${overrideAdvice(decimals)}`,
    ),
    confirms: false,
  })
  if (value.units === 0n) return { confirms: false }
  if (!answer) {
    const looksUnscaled = exponent === 0 && decimals > 0 && (!value.isInteger() || isTiny(value.truncated(), decimals))
    return looksUnscaled ? holdBack('and no multiply task scales it.') : { confirms: true }
  }

  const rise = log10(value.units) - value.scale - log10(answer)
  const distance = Math.abs(rise)
  if (distance < SAME_SCALE) return { confirms: true }

  const comparison = `and the feed's answer is ${formatAmount(answer, decimals)}.`
  const isPowerOfTen = distance > 1.5 && Math.abs(distance - Math.round(distance)) < NEAR_POWER_OF_TEN
  const looksWrong = isPowerOfTen || distance > BEYOND_ANY_MARKET
  // With the right multiplier, a fall is a market move, and a rise from almost zero corrects a wrongly scaled answer.
  const isExplained = isStated || (exponent === decimals && (rise < 0 || isTiny(answer, decimals)))
  if (specFinding || (looksWrong && !isExplained)) return holdBack(comparison)
  if (distance < 1) return { confirms: true }
  const text = `its value means ${price}, ${comparison} Check that its sources are for this feed.`
  return { finding: warning('doubtful-scale', text), confirms: false }
}

/** Less than 0.01, as most prices are when they lack their decimals. */
function isTiny(units: bigint, decimals: number): boolean {
  return log10(units) < decimals - 2
}

/** Ignores the sign. A float is enough, since the result only measures a distance. */
function log10(units: bigint): number {
  const digits = units.toString().replace('-', '')
  return digits.length + Math.log10(Number(`0.${digits.slice(0, 15)}`))
}
