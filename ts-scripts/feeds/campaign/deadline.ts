import type { Client } from 'viem'
import { getBlock } from 'viem/actions'
import { dryRunOf } from '../../chain/plan/hooks.js'
import { toSeconds } from '../../common/duration.js'
import { invalidInput } from '../../common/errors.js'
import { quote } from '../../common/quote.js'
import { toTimestamp } from '../../common/time.js'

/** A duration from the chain's time, such as `7d`, or a date. A number is seconds: since 1970 from a billion up. */
export type Deadline = number | string | Date

const FIRST_TIMESTAMP = 1_000_000_000
const IDLE_SECONDS = 60n

export function parseDeadline(deadline: Deadline): { isDate: boolean; seconds: bigint } {
  const date = (): { isDate: boolean; seconds: bigint } => ({ isDate: true, seconds: BigInt(toTimestamp(deadline)) })
  if (deadline instanceof Date) return date()
  const text = String(deadline).trim()
  if (/^\d{4}-/.test(text) || Number(text) >= FIRST_TIMESTAMP) return date()
  try {
    return { isDate: false, seconds: BigInt(toSeconds(deadline)) }
  } catch {
    throw invalidInput(
      `the deadline ${quote(text)} is neither a duration like 36h, 7d or 2w, nor a date like 2030-03-01 or 2030-03-01T18:00+01:00.`,
    )
  }
}

/** A chain that mines only for transactions can have an old head, and its pending block then tells the time. */
export async function readChainTime(given: Client): Promise<bigint> {
  const [{ timestamp }, next] = await Promise.all([getBlock(dryRunOf(given)?.client ?? given), readPendingTime(given)])
  return next > timestamp + IDLE_SECONDS ? next : timestamp
}

/** The time of the chain's next block, or zero if the node does not tell it. */
export async function readPendingTime(given: Client): Promise<bigint> {
  const pending = await (dryRunOf(given)?.client ?? given)
    .request({ method: 'eth_getBlockByNumber', params: ['pending', false] }, { retryCount: 0 })
    .catch(() => undefined)
  return BigInt(pending?.timestamp ?? 0)
}
