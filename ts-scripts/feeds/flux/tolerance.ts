// How many faulty and absent oracles a FluxAggregator's settings tolerate. Keep it in step with
// script/FeedTolerance.sol.
import { formatDuration } from '../../common/duration.js'
import { countOf } from '../../common/text.js'
import { majorityOf, type RoundTerms } from './terms.js'

/** The smallest `minSubmissions` at which one faulty oracle cannot choose the median. */
const SAFE_MINIMUM = 3
/** In seconds. With a longer timeout, a fresh answer can come from submissions older than the default maximum age. */
const LONGEST_SAFE_TIMEOUT = 3_600

export type Tolerance = {
  /** How many oracles may submit any value while every answer stays within the range of the honest values. */
  faulty: number
  /** How many oracles may stop submitting while the feed keeps updating. */
  absent: number
  /** Settings that are valid but risky. */
  warnings: string[]
}

type Terms = Pick<RoundTerms, 'minSubmissions' | 'restartDelay' | 'timeout'>

/**
 * A round's first answer is the median of only `minSubmissions` values, and faulty oracles can submit first. The
 * oracles that are present must reach that minimum. They must also outnumber the restart delay, so that one of them can
 * always start a round. The maximum and the timeout do not matter, since a new round can start as soon as the last has
 * an answer.
 */
export function toleranceOf(terms: Terms, oracleCount: number): Tolerance {
  if (oracleCount === 0) return { faulty: 0, absent: 0, warnings: ['the feed has no oracles, and gives no new answer'] }

  const { minSubmissions, restartDelay, timeout } = terms
  const faulty = Math.floor((minSubmissions - 1) / 2)
  const absent = oracleCount - Math.max(minSubmissions, restartDelay + 1)
  const isMinority = minSubmissions < majorityOf(oracleCount)
  const warnings = [
    faulty === 0 && faultyOracleWarning(terms, oracleCount),
    faulty > 0 && isMinority && `${minSubmissions} of the ${oracleCount} oracles can set the price alone`,
    absent === 0 && absenceWarning(terms, oracleCount),
    timeout === 0 && 'without a timeout, a round that misses its minimum stops the feed until it is reached',
    timeout > LONGEST_SAFE_TIMEOUT &&
      `with a timeout of ${formatDuration(timeout)}, submissions that old can make an answer with a fresh time. Use --timeout 1h or less`,
  ].filter((warning) => warning !== false)
  return { faulty, absent, warnings }
}

export function describeTolerance({ faulty, absent }: Tolerance): string {
  return `${countOf(faulty, 'faulty oracle')} and ${countOf(absent, 'absent oracle')}`
}

function faultyOracleWarning({ minSubmissions }: Terms, oracleCount: number): string {
  const cause =
    minSubmissions === 1
      ? 'one faulty oracle can set the price alone, since one submission gives an answer'
      : "one faulty oracle can move the price at will, since a round's first answer is the mean of 2 submissions"
  const setting = `--min-submissions ${SAFE_MINIMUM}`
  if (oracleCount > SAFE_MINIMUM) return `${cause}. ${setting} withstands one`
  if (oracleCount === SAFE_MINIMUM)
    return `${cause}. ${setting} withstands one, and with a fourth oracle an absence too`
  return `${cause}. To withstand one faulty and one absent oracle, use 4 oracles and ${setting}`
}

function absenceWarning({ minSubmissions, restartDelay }: Terms, oracleCount: number): string {
  const stops = 'one absent oracle stops the feed'
  if (oracleCount === 1) return `${stops}, since it has no other`

  const needsAll = minSubmissions === oracleCount
  const takesTurns = restartDelay + 1 === oracleCount
  const causes = [
    needsAll && `an answer needs all ${oracleCount}`,
    takesTurns && `with a restart delay of ${restartDelay} all ${oracleCount} must take turns to start rounds`,
  ].filter(Boolean)
  // Do not suggest a lower minimum if it would tolerate no faulty oracle.
  const remedies = [
    needsAll && oracleCount > SAFE_MINIMUM && `--min-submissions ${oracleCount - 1}`,
    takesTurns && `--restart-delay ${oracleCount - 2}`,
  ].filter(Boolean)
  const remedy =
    needsAll && oracleCount <= SAFE_MINIMUM ? 'Add an oracle' : `Add an oracle, or use ${remedies.join(' and ')}`
  return `${stops}, since ${causes.join(', and ')}. ${remedy}`
}
