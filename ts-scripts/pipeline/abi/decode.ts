import { BaseError, decodeAbiParameters } from 'viem'
import { invalidInput } from '../../common/errors.js'
import { countOf } from '../../common/text.js'
import { Decimal } from '../values/decimal.js'
import { AddressBytes, bounded, clip, FixedBytes, textOrBytes, type Value, type ValueMap } from '../values/value.js'
import { layoutOf } from './layout.js'
import { type AbiType, type Argument, typeList } from './parse.js'

/** Makes the function that adds the decoded arguments to a map, by name. */
export function decoderFor(args: Argument[]): (data: Uint8Array, into: ValueMap) => void {
  const layout = args.map(({ type }) => layoutOf(type))
  return (data, into) => {
    if (data.length === 0) return
    try {
      const decoded = decodeAbiParameters(layout, data)
      for (const [i, arg] of args.entries()) put(into, arg, bounded(convert(arg.type, decoded[i])))
    } catch (error) {
      if (!(error instanceof BaseError || error instanceof RangeError)) throw error
      throw invalidInput(
        `the data, of ${countOf(data.length, 'byte')}, is not an encoding of (${clip(typeList(args), 200)}).`,
      )
    }
  }
}

export function put(into: ValueMap, { name, alias }: Argument, value: Value): void {
  into.set(name, value)
  if (alias !== undefined && !into.has(alias)) into.set(alias, value)
}

function convert(type: AbiType, decoded: unknown): Value {
  if (type.kind === 'array') return (decoded as unknown[]).map((item) => convert(type.item, item))
  if (type.kind === 'bool') return decoded as boolean
  if (type.kind === 'integer') {
    const integer = decoded as bigint
    if (integer < type.min || integer > type.max)
      throw invalidInput(`the data holds ${integer} where a ${type.text} should be.`)
    return new Decimal(integer)
  }
  const bytes = Buffer.from((decoded as string).slice(2), 'hex')
  if (type.kind === 'address') return new AddressBytes(bytes)
  if (type.kind === 'fixedBytes') return new FixedBytes(bytes)
  return type.kind === 'string' ? textOrBytes(bytes) : bytes
}
