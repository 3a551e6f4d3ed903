// The kinds of value that options take.
import type { Account, Address, Client, Hash } from 'viem'
import { parseAddress } from '../chain/address.js'
import { isDecimal } from '../common/decimals.js'
import { type Duration, toSeconds } from '../common/duration.js'
import { FeedwrightError } from '../common/errors.js'
import { didYouMean } from '../common/suggest.js'
import { type Time, toTimestamp } from '../common/time.js'
import { type Check, isObject, kindOf, parsedAt, refusal, wrongKind } from './check.js'

function kind<T>(wanted: string, isRight: (value: unknown) => boolean): Check<T> {
  return (value, place) => {
    if (!isRight(value)) throw wrongKind(place, wanted, value)
    return value
  }
}

export const text = /* @__PURE__ */ kind<string>('text', (value) => typeof value === 'string')
export const boolean = /* @__PURE__ */ kind<boolean>('true or false', (value) => typeof value === 'boolean')
export const callback = /* @__PURE__ */ kind<(...args: never[]) => unknown>(
  'a function',
  (value) => typeof value === 'function',
)
export const milliseconds = /* @__PURE__ */ kind<number>('a number of milliseconds', Number.isFinite)
export const listenAddress = /* @__PURE__ */ kind<string>(
  "text, such as '8080' or '0.0.0.0:8080'",
  (value) => typeof value === 'string',
)
export const transactionHash = /* @__PURE__ */ kind<Hash>(
  "a transaction's hash",
  (value) => typeof value === 'string' && /^0x[\da-f]{64}$/i.test(value),
)
export const anything: Check<unknown> = (value) => value

export const signal = /* @__PURE__ */ kind<AbortSignal>(
  'an AbortSignal, such as controller.signal',
  (value) => typeof (value as AbortSignal | null)?.aborted === 'boolean',
)

export function isClient(value: unknown): value is Client {
  return isObject(value) && typeof value.request === 'function' && typeof value.transport === 'object'
}

export const client = /* @__PURE__ */ kind<Client>(
  'a viem client, such as createPublicClient({ transport: http(url) })',
  isClient,
)

/** viem takes any text for an account's address, a private key too, and would show it in its errors. */
export function isAccount(value: unknown): boolean {
  return isObject(value) && /^0x[\da-f]{40}$/i.test(String(value.address))
}

export const account = /* @__PURE__ */ kind<Account>('a viem account, such as privateKeyToAccount(key)', isAccount)

export function count(max = Number.MAX_SAFE_INTEGER): Check<number> {
  return (value, place) => {
    if (typeof value !== 'number' || Number.isNaN(value)) throw wrongKind(place, 'a whole number, such as 3', value)
    if (value === Math.floor(value) && value >= 0 && value <= max) return value
    throw refusal(place, `must be a whole number from 0 ${max < Number.MAX_SAFE_INTEGER ? `to ${max}` : 'up'}.`)
  }
}

export const signedDecimal: Check<string> = (value, place) => {
  if (typeof value !== 'string') {
    const remedy = typeof value === 'bigint' ? ' Convert smallest units with formatUnits.' : ''
    throw refusal(place, `must be a decimal string, such as '12.5', not ${kindOf(value)}.${remedy}`)
  }
  if (!isDecimal(value)) throw refusal(place, "is not a decimal number. Write digits and a point alone, like '1250.5'.")
  return value
}

export const decimal: Check<string> = (value, place) => {
  if (/^\s*-.*[1-9]/.test(signedDecimal(value, place) as string)) throw refusal(place, 'cannot be negative.')
  return value
}

export const duration: Check<Duration> = (value, place) => {
  if (typeof value !== 'string' && !Number.isFinite(value)) {
    throw wrongKind(place, "a number of seconds, or text such as '2h'", value)
  }
  parsedAt(place, () => toSeconds(value as Duration))
  return value
}

export const time: Check<Time> = (value, place) => {
  if (typeof value !== 'string' && !Number.isFinite(value) && !(value instanceof Date)) {
    throw wrongKind(place, "a Date, seconds since 1970, or text such as '2025-03-01T12:00Z'", value)
  }
  parsedAt(place, () => toTimestamp(value as Time))
  return value
}

export const address: Check<Address> = (value, place) => {
  if (typeof value !== 'string') throw wrongKind(place, "an address as text, '0x' and 40 hex digits", value)
  const parsed = parsedAt(place, () => parseAddress(value, 'the value'))
  // Results repeat an address as it was given, and viem takes no other forms than these two.
  return value === parsed.toLowerCase() ? value : parsed
}

export const ensName: Check<string> = (value, place) => {
  if (typeof value !== 'string') throw wrongKind(place, "an ENS name, such as 'data.eth'", value)
  if (!value.includes('://')) return value
  throw new FeedwrightError(
    'invalid-name',
    refusal(place, "must be an ENS name, such as 'data.eth', not a URL.").message,
  )
}

export const feed: Check<string> = (value, place) => {
  const wanted = "an address, a name, or a pair such as 'ETH/USD'"
  if (typeof value !== 'string') throw wrongKind(place, wanted, value)
  if (value.includes('://')) throw refusal(place, `must be ${wanted}, not a URL.`)
  if (/^\s*(0x)?[\da-f]{64}\s*$/i.test(value)) throw refusal(place, `must be ${wanted}, not a hash or a key.`)
  if (/^\s*0x[\da-f]{20,}\s*$/i.test(value)) address(value, place)
  return value
}

export const coinType: Check<number | bigint | string> = (value, place) => {
  if (typeof value !== 'string' && typeof value !== 'bigint' && !Number.isSafeInteger(value)) {
    throw wrongKind(place, "a whole SLIP-44 number, or a symbol such as 'btc'", value)
  }
  return value
}

/** Another coin's address is left to that coin's own decoder. */
export const coinAddress: Check<string> = (value, place) =>
  (/^(60|eth)$/i.test(String(place.parameters.coinType ?? 60)) ? address : text)(value, place)

export function oneOf<const T extends string>(...choices: T[]): Check<T> {
  return (value, place) => {
    if (choices.includes(value as T)) return value
    const wanted = `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`
    if (typeof value !== 'string') throw wrongKind(place, wanted, value)
    const sameWord = choices.find((choice) => choice.toLowerCase() === value.toLowerCase())
    throw refusal(place, `must be ${wanted}.${didYouMean(sameWord ?? value, choices)}`)
  }
}

export function orNull<T>(check: Check<T>): Check<T | null> {
  return (value, place) => (value === null ? value : check(value, place))
}

export function listOf<T>(check: Check<T>): Check<readonly T[]> {
  return (value, place) => {
    if (!Array.isArray(value)) throw wrongKind(place, 'a list, in square brackets', value)
    const items = Array.from(value, (item, i) => check(item, { ...place, path: `${place.path}[${i}]` }))
    return items.every((item, i) => item === value[i]) ? value : items
  }
}

export function recordOf<T>(check: Check<T>): Check<Record<string, T>> {
  return (value, place) => {
    if (!isObject(value)) throw wrongKind(place, 'a plain object', value)
    for (const item of Object.values(value)) check(item, { ...place, path: `${place.path}[...]` })
    return value
  }
}
