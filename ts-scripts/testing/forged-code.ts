// Our contracts' runtime code with chosen immutables, as other creation code than ours could return it.
import { concatHex, type Hex, numberToHex, size } from 'viem'
import { type ContractRecord, readReleases, runtimeCodeOf } from '../toolchain/artifacts.mjs'

const released = readReleases().find(({ commit }) => commit === 'fb53575')

/** A contract of release fb53575. */
export function releasedRecord(name: string): ContractRecord {
  const record = released?.contracts[name]
  if (!record) throw new Error(`fb53575 has no ${name}.`)
  return record
}

export function withBytes(code: Hex, offset: number, bytes: Hex): Hex {
  return `0x${code.slice(2, 2 + 2 * offset)}${bytes.slice(2)}${code.slice(2 * offset + bytes.length)}`
}

export function withWord(code: Hex, offset: number, value: bigint): Hex {
  return withBytes(code, offset, numberToHex(BigInt.asUintN(256, value), { size: 32 }))
}

/** The released runtime code. Immutables that are not given are zero. */
export function releasedCode(name: string, values: Record<string, bigint>): Hex {
  const record = releasedRecord(name)
  let code = runtimeCodeOf(record) as Hex
  for (const [key, value] of Object.entries(values)) {
    for (const offset of record.immutables[key]?.offsets ?? []) code = withWord(code, offset, value)
  }
  return code
}

/** Creation code that writes the slots, and returns `runtime`. */
export function creationCodeFor(runtime: Hex, slots: readonly [slot: bigint, value: bigint][] = []): Hex {
  const push = (value: bigint | number): Hex => concatHex(['0x7f', numberToHex(value, { size: 32 })])
  const stores = slots.map(([slot, value]) => concatHex([push(value), push(slot), '0x55']))
  // PUSH size, DUP1, DUP1, CODESIZE, SUB, PUSH0, CODECOPY, PUSH0, RETURN
  return concatHex([...stores, push(size(runtime)), '0x808038035f395ff3', runtime])
}
