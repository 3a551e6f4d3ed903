import { encodeAbiParameters, type Hex, toFunctionSelector } from 'viem'
import { invalidInput, messageOf } from '../../common/errors.js'
import { countOf } from '../../common/text.js'
import { asAddress, asBoolean, asNumber, asRawBytes, wrongKind } from '../values/convert.js'
import { bytesOfHex, clip, describeKeys, describeValue, hexOf, type Value, type ValueMap } from '../values/value.js'
import { layoutOf } from './layout.js'
import { type AbiType, type Argument, type Signature, typeList } from './parse.js'

/** Makes the function that encodes a call from its arguments by name. Without a name there is no selector. */
export function encoderFor({ name, args }: Signature): (data: ValueMap) => Hex {
  const selector = name ? toFunctionSelector(`${name}(${typeList(args)})`) : '0x'
  const layout = args.map(({ type }) => layoutOf(type))
  return (data) => `${selector}${encodeAbiParameters(layout, fieldsOf(args, data)).slice(2)}`
}

export function missingArgument({ name }: Argument, keys: string[]): string {
  return `there is no value for the argument "${clip(name)}" (${describeKeys(keys)}).`
}

function fieldsOf(args: Argument[], data: ValueMap): unknown[] {
  return args.map((arg) => {
    const value = data.has(arg.name) ? data.get(arg.name) : data.get(arg.alias ?? arg.name)
    if (value === undefined) throw invalidInput(missingArgument(arg, [...data.keys()]))
    return within(`argument "${clip(arg.name)}"`, arg.type, value)
  })
}

function within(label: string, type: AbiType, value: Value): unknown {
  try {
    return convert(type, value)
  } catch (error) {
    throw invalidInput(`${label}: ${messageOf(error)}`)
  }
}

function convert(type: AbiType, value: Value): unknown {
  switch (type.kind) {
    case 'integer': {
      const number = asNumber(value)
      const integer = number.truncated()
      if (integer >= type.min && integer <= type.max) return integer
      throw invalidInput(`${describeValue(number)} is out of the range of ${type.text}, ${type.min} to ${type.max}.`)
    }
    case 'address':
      return asAddress(value)
    case 'bool':
      return asBoolean(value)
    case 'string':
      return hexOf(asRawBytes(value))
    case 'bytes':
      return hexOf(bytesOf(value))
    case 'fixedBytes': {
      const bytes = bytesOf(value)
      if (bytes.length <= type.size) return hexOf(Buffer.concat([bytes], type.size))
      throw invalidInput(`${describeValue(value)} is too long for ${type.text}: it has ${bytes.length} bytes.`)
    }
    case 'array':
      return itemsOf(type, value).map((item, i) => within(`item ${i}`, type.item, item))
    case 'tuple': {
      const { components } = type
      if (value instanceof Map && value.size === components.length) return fieldsOf(components, value)
      if (Array.isArray(value) && value.length === components.length) {
        return components.map(({ type: inner }, i) => within(`item ${i}`, inner, value[i] ?? null))
      }
      throw wrongKind(value, `a map or list of exactly ${components.map(({ name }) => name).join(', ')}`)
    }
  }
}

function itemsOf({ length }: { length: number | undefined }, value: Value): Value[] {
  if (Array.isArray(value) && (length === undefined || value.length === length)) return value
  throw wrongKind(value, length === undefined ? 'a list' : `a list of ${countOf(length, 'item')}`)
}

function bytesOf(value: Value): Buffer {
  if (typeof value !== 'string' || !value.startsWith('0x')) return asRawBytes(value)
  const bytes = bytesOfHex(value)
  if (!bytes) throw wrongKind(value, 'an even count of hex digits after its 0x')
  return bytes
}
