// How many liars and absentees a FluxAggregator's settings withstand. script/FeedTolerance.sol is its twin.
import { formatDuration } from '../../common/duration.js'
import { countOf } from '../../common/text.js'
import { majorityOf, type RoundTerms } from './terms.js'

/** The least minimum whose median one liar cannot choose. */
const SAFE_MINIMUM = 3
/** In seconds. A longer one hides more age than consumers allow a price by default. */
const LONGEST_SAFE_TIMEOUT = 3_600

export type Tolerance = {
  /** How many oracles may submit anything, while every answer stays between the values of honest ones. */
  faulty: number
  /** How many oracles may be silent while the feed goes on answering. */
  absent: number
  /** What is legal in the settings, and risky. */
  warnings: string[]
}

type Terms = Pick<RoundTerms, 'minSubmissions' | 'restartDelay' | 'timeout'>

/**
 * A round's first answer is the median of only the minimum, and liars can be the first to submit. The oracles that
 * remain must reach that minimum, and outnumber the restart delay so that one of them may always start a round. The
 * maximum and the timeout change neither figure, since a round that has an answer can be followed at once.
 */
export function toleranceOf(terms: Terms, oracleCount: number): Tolerance {
  if (oracleCount === 0) return { faulty: 0, absent: 0, warnings: ['the feed has no oracles, and gives no new answer'] }

  const { minSubmissions, restartDelay, timeout } = terms
  const faulty = Math.floor((minSubmissions - 1) / 2)
  const absent = oracleCount - Math.max(minSubmissions, restartDelay + 1)
  const isMinority = minSubmissions < majorityOf(oracleCount)
  const warnings = [
    faulty === 0 && liarWarning(terms, oracleCount),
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

function liarWarning({ minSubmissions }: Terms, oracleCount: number): string {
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
  // A lower minimum is no remedy where it would let a liar in.
  const remedies = [
    needsAll && oracleCount > SAFE_MINIMUM && `--min-submissions ${oracleCount - 1}`,
    takesTurns && `--restart-delay ${oracleCount - 2}`,
  ].filter(Boolean)
  const remedy =
    needsAll && oracleCount <= SAFE_MINIMUM ? 'Add an oracle' : `Add an oracle, or use ${remedies.join(' and ')}`
  return `${stops}, since ${causes.join(', and ')}. ${remedy}`
}
