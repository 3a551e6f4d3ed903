import { formatAmount } from '../../common/decimals.js'
import { parseDuration } from '../../common/duration.js'
import { invalidInput } from '../../common/errors.js'
import { clip } from '../values/value.js'

const MAX_NANOSECONDS = 2n ** 63n - 1n
const HOUR = 3_600_000_000_000n

/** Reads a duration as a Chainlink node does, with hours as the largest unit, and rounds it up to milliseconds. */
export function parseJobDuration(written: string, warn: (message: string) => void): number {
  const text = written.trim().replace(/^\+/, '')
  const nanoseconds = /^\d{1,30}$/.test(text) ? BigInt(text) : withUnits(text)
  if (nanoseconds > MAX_NANOSECONDS) throw invalidInput(`${text} is longer than the limit of 292 years.`)
  if (/[dw]/.test(text)) {
    throw invalidInput(
      `the largest unit in a job spec is the hour; write ${formatAmount((nanoseconds * 10_000n) / HOUR, 4)}h.`,
    )
  }
  if (/^\d+$/.test(text) && nanoseconds > 0n) {
    warn(`${text} has no unit, so it counts as nanoseconds. Write "${text}s" for seconds.`)
  }
  return Number((nanoseconds + 999_999n) / 1_000_000n)
}

function withUnits(text: string): bigint {
  try {
    return parseDuration(text)
  } catch {
    throw invalidInput(`"${clip(text)}" is not a duration. Write one like 500ms, 90s or 1h30m.`)
  }
}
