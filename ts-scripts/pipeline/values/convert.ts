// Converters from a value to the type that an attribute needs. Each error describes the value that was given.
import { type Address, getAddress } from 'viem'
import { invalidInput } from '../../common/errors.js'
import { Decimal } from './decimal.js'
import { parseJson } from './json-reader.js'
import { AddressBytes, bufferOf, bytesOfHex, describeValue, hexOf, type Value, type ValueMap } from './value.js'

export type Convert<T> = (value: Value) => T

export function wrongKind(value: Value, wanted: string): Error {
  return invalidInput(`${describeValue(value)} is not ${wanted}.`)
}

export const asIs: Convert<Value> = (value) => value

export const asNumber: Convert<Decimal> = (value) => {
  const number = typeof value === 'string' ? Decimal.parse(value.trim()) : value
  if (number instanceof Decimal) return number
  throw wrongKind(value, 'a number')
}

export function asInteger(min: bigint, max: bigint): Convert<bigint> {
  return (value) => {
    const number = asNumber(value)
    const integer = number.truncated()
    if (number.isInteger() && integer >= min && integer <= max) return integer
    throw wrongKind(number, `a whole number from ${min} to ${max}`)
  }
}

export function asSmallInteger(min: number, max: number): Convert<number> {
  const convert = asInteger(BigInt(min), BigInt(max))
  return (value) => Number(convert(value))
}

export const asCount = asSmallInteger(0, 2 ** 32 - 1)
export const asGas = asInteger(0n, 2n ** 64n - 1n)
export const asAmount = asInteger(0n, 2n ** 256n - 1n)
export const asChainId = asSmallInteger(0, Number.MAX_SAFE_INTEGER)

export const asText: Convert<string> = (value) => {
  if (typeof value === 'string') return value
  if (value instanceof AddressBytes) return hexOf(value)
  if (value instanceof Uint8Array) return bufferOf(value).toString()
  throw wrongKind(value, 'text')
}

/** Text as its own UTF-8, even where it looks like hex. */
export const asRawBytes: Convert<Buffer> = (value) => {
  if (typeof value === 'string') return Buffer.from(value)
  if (value instanceof Uint8Array) return bufferOf(value)
  throw wrongKind(value, 'text or bytes')
}

export const asBytes: Convert<Buffer> = (value) => {
  if (value === null) return Buffer.alloc(0)
  return (typeof value === 'string' && bytesOfHex(value)) || asRawBytes(value)
}

export const asBoolean: Convert<boolean> = (value) => {
  if (typeof value === 'boolean') return value
  if (typeof value === 'string' && /^(1|t|T|true|True|TRUE)$/.test(value)) return true
  if (typeof value === 'string' && /^(0|f|F|false|False|FALSE)$/.test(value)) return false
  throw wrongKind(value, 'true or false')
}

export const asAddress: Convert<Address> = (value) => {
  const bytes = typeof value === 'string' ? bytesOfHex(value) : value
  if (bytes instanceof Uint8Array && bytes.length === 20) return getAddress(hexOf(bytes))
  throw wrongKind(value, 'an address, which is 0x and 40 hex digits')
}

/** Reads text as JSON, and leaves any other value as it is. */
export function decoded(value: Value): Value {
  return typeof value === 'string' || value instanceof Uint8Array ? parseJson(asText(value)) : value
}

/** A map, or JSON text of one. Null is an empty one. */
export const asMap: Convert<ValueMap> = (value) => {
  const map = decoded(value) ?? new Map()
  if (map instanceof Map) return map
  throw wrongKind(map, 'a map')
}

/** A list, or JSON text of one. Null is an empty one. */
export const asList: Convert<Value[]> = (value) => {
  const list = decoded(value) ?? []
  if (Array.isArray(list)) return list
  throw wrongKind(list, 'a list')
}

export function asOneOf<const T extends string>(...choices: T[]): Convert<T> {
  return (value) => {
    const choice = choices.find((name) => name === asText(value).toLowerCase())
    if (choice) return choice
    throw wrongKind(value, choices.join(' or '))
  }
}
