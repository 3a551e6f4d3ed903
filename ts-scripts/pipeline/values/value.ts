import { isUtf8 } from 'node:buffer'
import { getAddress, type Hex } from 'viem'
import { invalidInput } from '../../common/errors.js'
import { HIDDEN, hideSecrets, secretForms } from '../../common/secrets.js'
import { countOf, printable } from '../../common/text.js'
import { MAX_NESTING, MAX_VALUE_SIZE } from '../limits.js'
import { Decimal } from './decimal.js'

/** A task's input or output. No task mutates one, so constants are shared between runs. */
export type Value = null | boolean | string | Decimal | Uint8Array | Value[] | ValueMap
export type ValueMap = Map<string, Value>

/** A value as it is shown: a number is decimal text, and bytes are 0x hex. */
export type JsonValue = null | boolean | string | JsonValue[] | { [key: string]: JsonValue }

/** A decoded `bytesN`, which Chainlink sends to an adapter in another form than `bytes`. */
export class FixedBytes extends Uint8Array {}

/** A decoded `address`. */
export class AddressBytes extends Uint8Array {}

/** @internal Its type is Node's, and the published types must check without those. */
export function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
}

export function hexOf(bytes: Uint8Array): Hex {
  const hex: Hex = `0x${bufferOf(bytes).toString('hex')}`
  return bytes instanceof AddressBytes ? getAddress(hex) : hex
}

/** The bytes of `0x` and pairs of hex digits, or undefined for other text. @internal */
export function bytesOfHex(text: string): Buffer | undefined {
  const isHex = text.length % 2 === 0 && /^0[xX][\da-fA-F]*$/.test(text)
  return isHex ? Buffer.from(text.slice(2), 'hex') : undefined
}

/** Text where the bytes are UTF-8. Other bytes stay as they are, so that none is lost. @internal */
export function textOrBytes(bytes: Buffer): string | Buffer {
  return isUtf8(bytes) ? bytes.toString() : bytes
}

export function assertNesting(depth: number): void {
  if (depth > MAX_NESTING) throw invalidInput(`a value is nested deeper than the limit of ${MAX_NESTING}.`)
}

/** A JavaScript value as a task's. A float counts as its shortest decimal form. */
export function toValue(data: unknown, depth = 0): Value {
  assertNesting(depth)
  if (data === null || data === undefined) return null
  if (typeof data === 'string' || typeof data === 'boolean') return data
  if (typeof data === 'bigint') return new Decimal(data)
  if (data instanceof Decimal || data instanceof Uint8Array) return data
  if (Array.isArray(data)) return data.map((item) => toValue(item, depth + 1))
  if (typeof data === 'object') {
    const entries = data instanceof Map ? [...data] : Object.entries(data)
    return new Map(entries.map(([key, item]) => [String(key), toValue(item, depth + 1)]))
  }
  const number = typeof data === 'number' ? Decimal.parse(String(data)) : undefined
  if (number) return number
  throw invalidInput(`${typeof data === 'number' ? data : `a ${typeof data}`} is not a value that a task can take.`)
}

export function toJsonValue(value: Value): JsonValue {
  if (value instanceof Decimal) return value.toString()
  if (value instanceof Uint8Array) return hexOf(value)
  if (Array.isArray(value)) return value.map(toJsonValue)
  if (value instanceof Map) return Object.fromEntries([...value].map(([key, item]) => [key, toJsonValue(item)]))
  return value
}

/** Throws for a value over the limits. A chain of tasks that each repeat or wrap their input could build one. */
export function bounded<T extends Value>(value: T): T {
  let remaining = MAX_VALUE_SIZE
  const measure = (item: Value, depth: number): void => {
    assertNesting(depth)
    remaining -= typeof item === 'string' || item instanceof Uint8Array ? item.length + 1 : 1
    if (remaining < 0) throw invalidInput(`the result is larger than the limit of ${MAX_VALUE_SIZE} bytes.`)
    if (Array.isArray(item) || item instanceof Map) for (const inner of item.values()) measure(inner, depth + 1)
  }
  measure(value, 0)
  return value
}

/** A longer secret is recognized by this many of its characters. */
export const LONGEST_SECRET = 256

/** Shortens and escapes untrusted text for a message. */
export function clip(text: string, length = 60): string {
  if (text.length <= length) return printable(text)
  // Hide secrets before the cut, which could leave too little of one to recognize.
  return printable(`${hideSecrets(text.slice(0, length + LONGEST_SECRET)).slice(0, length)}…`)
}

/** A key of digits alone may come back as a JSON number. A short one would match prices. */
export function isSecretNumber({ units, scale }: Decimal): boolean {
  return scale === 0 && units >= 10_000_000n && secretForms().has(units.toString())
}

/** The value with its secrets hidden, for display or for the history. */
export function withoutSecrets(value: Value): Value {
  if (typeof value === 'string') return hideSecrets(value)
  if (value instanceof Decimal) return isSecretNumber(value) ? HIDDEN : value
  if (Array.isArray(value)) return value.map(withoutSecrets)
  if (value instanceof Map) return new Map([...value].map(([key, item]) => [hideSecrets(key), withoutSecrets(item)]))
  if (!(value instanceof Uint8Array) || value instanceof AddressBytes) return value
  const text = bufferOf(value).toString('latin1')
  const safe = hideSecrets(text)
  return safe === text ? value : Buffer.from(safe, 'latin1')
}

export function describeValue(value: Value): string {
  if (typeof value === 'string') return `the text "${clip(value)}"`
  if (value instanceof Decimal) return `the number ${clip(value.toString(), 90)}`
  if (value instanceof Uint8Array) return `a string of ${countOf(value.length, 'byte')}`
  if (Array.isArray(value)) return `a list of ${countOf(value.length, 'item')}`
  return value instanceof Map ? `a map (${describeKeys([...value.keys()])})` : String(value)
}

export function describeKeys(keys: readonly string[]): string {
  if (keys.length === 0) return 'it has no keys'
  const shown = keys.slice(0, 20).map((key) => clip(key, 40))
  return `keys: ${shown.join(', ')}${keys.length > shown.length ? ` and ${keys.length - shown.length} more` : ''}`
}
