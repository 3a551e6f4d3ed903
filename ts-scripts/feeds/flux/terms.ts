// The contract's rules for round settings, so that invalid ones are rejected before anything is sent.
import { type Address, zeroAddress } from 'viem'
import { type Duration, toSeconds } from '../../common/duration.js'
import { invalidInput } from '../../common/errors.js'
import { countOf } from '../../common/text.js'

export const MAX_ORACLES = 77
export const MAX_UINT32 = 2 ** 32 - 1
const RESERVE_ROUNDS = 2n

export type RoundTerms = {
  minSubmissions: number
  maxSubmissions: number
  restartDelay: number
  /** In seconds. */
  timeout: number
  /** For each submission, in the token's smallest unit. */
  payment: bigint
}

export type CountSettings = {
  /** How many submissions give an answer. */
  minSubmissions?: number
  /** How many submissions close a round. */
  maxSubmissions?: number
  /** How many rounds an oracle must wait after starting one before it may start another. */
  restartDelay?: number
}

export type TermSettings = CountSettings & {
  /** How long a round accepts submissions. Zero sets no limit. */
  timeout?: Duration
  /** What each submission earns, as a decimal amount of the token. */
  payment?: string
}

/** An oracle's address, optionally with another account as the admin that withdraws its pay. */
export type OracleEntry = Address | { address: Address; admin: Address }

export function majorityOf(count: number): number {
  return count === 0 ? 0 : Math.floor(count / 2) + 1
}

/** The funds that the owner cannot withdraw. */
export function reserveFor(payment: bigint, oracleCount: number): bigint {
  return payment * BigInt(oracleCount) * RESERVE_ROUNDS
}

export function addressOf(entry: OracleEntry): Address {
  return typeof entry === 'string' ? entry : entry.address
}

export function checkOracles(oracles: readonly Address[]): void {
  if (oracles.length > MAX_ORACLES)
    throw invalidInput(`that makes ${oracles.length} oracles; the limit is ${MAX_ORACLES}.`)
  const seen = new Set<string>()
  for (const oracle of oracles) {
    if (oracle === zeroAddress) throw invalidInput('the zero address cannot be an oracle.')
    if (seen.has(oracle.toLowerCase())) throw invalidInput(`${oracle} would be an oracle twice.`)
    seen.add(oracle.toLowerCase())
  }
}

/** Merges the given settings into the current ones, and validates them against the number of oracles. */
export function mergeTerms(
  present: RoundTerms,
  settings: Omit<TermSettings, 'payment'>,
  oracleCount: number,
): RoundTerms {
  const {
    minSubmissions: min = present.minSubmissions,
    maxSubmissions: max = present.maxSubmissions,
    restartDelay = present.restartDelay,
  } = settings
  const timeout = toSeconds(settings.timeout ?? present.timeout)
  const oracles = countOf(oracleCount, 'oracle')

  for (const count of [min, max, restartDelay, timeout]) {
    if (!Number.isInteger(count) || count < 0 || count > MAX_UINT32) {
      throw invalidInput(`${count} is not a whole number from 0 to ${MAX_UINT32}.`)
    }
  }
  if (min > oracleCount) throw invalidInput(`a minimum of ${min} submissions can never be reached by ${oracles}.`)
  if (max > oracleCount) throw invalidInput(`a maximum of ${max} submissions is more than the ${oracles}.`)
  if (min > max) throw invalidInput(`the minimum of ${min} submissions is above the maximum of ${max}.`)
  if (oracleCount > 0 && min === 0) throw invalidInput('the minimum of submissions must be at least 1.')
  if (oracleCount > 0 && restartDelay >= oracleCount) {
    throw invalidInput(`with a restart delay of ${restartDelay}, none of the ${oracles} could start a round.`)
  }
  return { minSubmissions: min, maxSubmissions: max, restartDelay, timeout, payment: present.payment }
}
