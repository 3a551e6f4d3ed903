// Checks that enough of an aggregate's values agree with its result.
import { Decimal } from '../values/decimal.js'
import { clip, describeValue, type Value } from '../values/value.js'
import { agree, largestGroup, type Spread } from './spread.js'

export type GuardRefusal = { kind: 'failed' | 'sources-disagree' | 'not-a-price' | 'too-few-sources'; reason: string }

/** A value that an aggregate counted. */
export type Member = {
  name: string
  value: Value
  /** Undefined if the value is not a number. */
  number: Decimal | undefined
  /** It does not depend on any source. */
  isConstant: boolean
  /** It comes from a `multiply` task, which is how a spec subtracts. */
  mayBeNegative: boolean
  /** Why it cannot be trusted, if an aggregate before this one was refused. */
  refusal: GuardRefusal | undefined
}

export type Aggregate = {
  name: string
  type: string
  result: Value
  members: Member[]
  lostCount: number
  maxSpread: Spread
  allowNonPositive: boolean
}

export type Agreement = {
  refusal?: GuardRefusal
  /** How many members agree with the result. With two or more, each has been checked against another. */
  support: number
  /** Whether the result would still pass with one of those members fewer. */
  hasSpare: boolean
  outliers: Member[]
}

export const SIGN_ADVICE = 'If this feed may be zero or negative, set allowNonPositive = true.'
const SPREAD_ADVICE = 'If such a difference is normal, set maxSpread.'
const MAX_LISTED = 9

export function numberIn(value: Value): Decimal | undefined {
  try {
    return value instanceof Decimal ? value : typeof value === 'string' ? Decimal.parse(value.trim()) : undefined
  } catch {
    return undefined
  }
}

export function listMembers(members: readonly Member[]): string {
  const listed = members
    .slice(0, MAX_LISTED)
    .map(({ name, number, value }) => `${clip(name)} = ${number ? clip(`${number}`) : describeValue(value)}`)
  return listed.join(', ') + (members.length > MAX_LISTED ? ` and ${members.length - MAX_LISTED} more` : '')
}

const majorityOf = (count: number): number => Math.floor(count / 2) + 1

export function checkAggregate(aggregate: Aggregate): Agreement {
  const { type, result, maxSpread, allowNonPositive } = aggregate
  if (type === 'sum') return checkSum(aggregate)
  const isMinOrMax = type === 'min' || type === 'max'
  // A constant in a min or a max is a bound, not a source.
  const members = isMinOrMax ? aggregate.members.filter(({ isConstant }) => !isConstant) : aggregate.members
  if (members.every(({ number }) => !number)) return checkNonNumeric(aggregate)

  const isPrice = ({ number }: Member): boolean => !number || allowNonPositive || number.units > 0n
  const usable = members.flatMap((member) => (isPrice(member) && !member.refusal && member.number) || [])
  const chosen = (type === 'mode' ? modesIn(result) : [result]).map(numberIn)
  const countAgreeing = (one: Decimal | undefined): number =>
    usable.filter((other) => one && agree(one, other, maxSpread)).length
  const isBound = isMinOrMax && !members.some(({ number }) => number && chosen[0]?.compare(number) === 0)

  const isAverage = type === 'median' || type === 'mean'
  const support =
    isAverage || isBound ? largestGroup(usable, maxSpread) : Math.min(...chosen.slice(0, 100).map(countAgreeing))
  const neededOf = (count: number): number =>
    type === 'mean' ? count : isMinOrMax ? Math.min(count, 2) : majorityOf(count)
  const needed = neededOf(members.length)
  if (support >= needed) {
    const isOutlier = (member: Member): boolean =>
      Boolean(member.refusal) ||
      !isPrice(member) ||
      !(member.number && chosen[0] && agree(member.number, chosen[0], maxSpread))
    const hasSpare = support - 1 >= neededOf(members.length - 1)
    return { support, hasSpare, outliers: isMinOrMax || type === 'mean' ? [] : members.filter(isOutlier) }
  }

  const invalid = members.filter((member) => !isPrice(member))
  const reason = `task "${aggregate.name}" needs ${needed} values within ${maxSpread}% of each other, and has ${listMembers(members)}. ${SPREAD_ADVICE}`
  return refused(
    members.find(({ refusal }) => refusal)?.refusal ??
      (invalid.length > 0 ? notAPrice(aggregate, invalid) : { kind: 'sources-disagree', reason }),
  )
}

/** A sum's values are parts of a total: they need not agree, and none may be missing. */
function checkSum(aggregate: Aggregate): Agreement {
  const { name, members, lostCount, maxSpread, allowNonPositive } = aggregate
  const inherited = members.find(({ refusal }) => refusal)?.refusal
  if (inherited) return refused(inherited)
  if (lostCount > 0 && maxSpread !== 'off') {
    const reason = `task "${name}" lacks ${lostCount} of the values that it adds up. If a partial sum is acceptable, set maxSpread=off on it.`
    return refused({ kind: 'too-few-sources', reason })
  }
  const invalid = members.filter(
    ({ number, isConstant, mayBeNegative }) =>
      !allowNonPositive && !isConstant && number && (number.units === 0n || (number.units < 0n && !mayBeNegative)),
  )
  if (invalid.length > 0) return refused(notAPrice(aggregate, invalid))
  return { support: 1, hasSpare: maxSpread === 'off', outliers: [] }
}

/** For whole replies, maps or constants, which agree only if they are equal. */
function checkNonNumeric({ name, type, result, members, maxSpread }: Aggregate): Agreement {
  const inherited = members.find(({ refusal }) => refusal)?.refusal
  if (inherited) return refused(inherited)
  const support = result instanceof Map && type === 'mode' ? Number(result.get('occurrences')) : undefined
  if (support !== undefined && support < majorityOf(members.length) && maxSpread !== 'off') {
    return refused({ kind: 'sources-disagree', reason: `no majority of the values of task "${name}" is the same.` })
  }
  return { support: support ?? 1, hasSpare: true, outliers: [] }
}

function modesIn(result: Value): Value[] {
  const results = result instanceof Map && result.get('results')
  return Array.isArray(results) ? results : []
}

function notAPrice({ name }: Aggregate, members: Member[]): GuardRefusal {
  const reason = `task "${name}" has values that cannot be prices: ${listMembers(members)}. ${SIGN_ADVICE}`
  return { kind: 'not-a-price', reason }
}

function refused(refusal: GuardRefusal): Agreement {
  return { refusal, support: 0, hasSpare: false, outliers: [] }
}
