import { type DecodeOptions, decodeFirst, type TagDecoder } from 'cborg'
import { invalidInput, messageOf } from '../../common/errors.js'
import type { TaskDefinition } from '../graph/task-builder.js'
import { asBytes, asOneOf, wrongKind } from '../values/convert.js'
import { assertNesting, hexOf, toJsonValue, toValue, type Value } from '../values/value.js'

const MAJOR_TYPE_MAP = 5
const OPEN_MAP = Buffer.of(0xbf)
const BREAK = Buffer.of(0xff)

const bignum: TagDecoder = (decode) => {
  const bytes = decode()
  if (!(bytes instanceof Uint8Array)) throw new Error('a big number does not hold bytes')
  return bytes.length === 0 ? 0n : BigInt(hexOf(bytes))
}

const options: DecodeOptions = {
  useMaps: true,
  strictUtf8: true,
  tags: { 2: bignum, 3: (decode) => -1n - bignum(decode) },
}

export const cborparse: TaskDefinition = (task) => {
  const data = task.required('data', asBytes, 'variable')
  const isDiet = task.literal('mode', asOneOf('diet', 'standard')) !== 'standard'

  return (scope) => {
    const bytes = data(scope)
    if (bytes.length === 0) return isDiet ? new Map() : null
    // Chainlink's Solidity library writes a request's keys and values with no map around them.
    const isBare = isDiet && bytes.length > 1 && (bytes[0] ?? 0) >> 5 !== MAJOR_TYPE_MAP
    const value = fromCbor(decode(isBare ? Buffer.concat([OPEN_MAP, bytes, BREAK]) : bytes), isDiet, 0)
    if (isDiet && !(value instanceof Map)) throw wrongKind(value, 'a map. Set mode=standard to read any CBOR')
    return value
  }
}

function decode(bytes: Uint8Array): unknown {
  try {
    return decodeFirst(bytes, options)[0]
  } catch (error) {
    // The library has no limit on depth but the stack.
    if (error instanceof RangeError && /call stack/.test(error.message)) assertNesting(Infinity)
    throw invalidInput(`data is not CBOR: ${messageOf(error).replace('CBOR decode error: ', '')}.`)
  }
}

function fromCbor(data: unknown, needsTextKeys: boolean, depth: number): Value {
  assertNesting(depth)
  const inner = (item: unknown): Value => fromCbor(item, needsTextKeys, depth + 1)
  if (Array.isArray(data)) return data.map(inner)
  if (!(data instanceof Map)) return toValue(data)

  const keyOf = (key: Value): string => {
    if (typeof key === 'string') return key
    if (needsTextKeys || Array.isArray(key) || key instanceof Map) throw wrongKind(key, 'text, as a key must be')
    return String(toJsonValue(key))
  }
  return new Map([...data].map(([key, item]) => [keyOf(inner(key)), inner(item)]))
}
