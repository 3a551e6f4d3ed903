import { type Abi, type Address, namehash, stringToBytes, zeroAddress } from 'viem'
import { type Read, read } from '../chain/batch-read.js'
import { invalidInput } from '../common/errors.js'
import { printable } from '../common/text.js'
import { resolverAbi } from './abis.js'

/** A kind of record that a resolver can hold for a name. */
export type EnsRecord = {
  /** Its name in messages, such as "address". */
  what: string
  getter: string
  /** The arguments of the getter and the setter that follow the node. */
  keys: readonly unknown[]
  /** Its value while it is not set. */
  empty: string
}

export type WritableRecord = EnsRecord & { setter: string }

const MAX_TEXT_BYTES = 10_000

export const addressRecord: WritableRecord = {
  what: 'address',
  getter: 'addr',
  setter: 'setAddr',
  keys: [],
  empty: zeroAddress,
}

export const nameRecord: EnsRecord = { what: 'reverse name', getter: 'name', keys: [], empty: '' }

export function textRecord(key: string): WritableRecord {
  if (key.trim() === '') throw invalidInput('the key of a text record cannot be empty.')
  checkTextSize(key, 'the key')
  return { what: `text "${printable(key)}"`, getter: 'text', setter: 'setText', keys: [key], empty: '' }
}

export function checkTextSize(text: string, what: string): void {
  const size = stringToBytes(text).length
  if (size > MAX_TEXT_BYTES) throw invalidInput(`${what} has ${size} bytes; the limit is ${MAX_TEXT_BYTES}.`)
}

export function recordRead(resolver: Address, name: string, { getter, keys }: EnsRecord): Read<string> {
  return read(resolver, resolverAbi as Abi, getter, [namehash(name), ...keys]) as Read<string>
}
