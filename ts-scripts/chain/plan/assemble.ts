// Assembles the few short programs that a simulation puts at an address. They use no opcode newer than Byzantium's.
import { concatHex, type Hex, numberToHex, size } from 'viem'

const opcodes: Record<string, number> = {
  STOP: 0x00,
  ADD: 0x01,
  MUL: 0x02,
  SUB: 0x03,
  EQ: 0x14,
  ISZERO: 0x15,
  NOT: 0x19,
  BALANCE: 0x31,
  CALLER: 0x33,
  CALLDATALOAD: 0x35,
  CALLDATASIZE: 0x36,
  CALLDATACOPY: 0x37,
  EXTCODESIZE: 0x3b,
  EXTCODECOPY: 0x3c,
  RETURNDATASIZE: 0x3d,
  RETURNDATACOPY: 0x3e,
  MLOAD: 0x51,
  MSTORE: 0x52,
  SLOAD: 0x54,
  JUMPI: 0x57,
  GAS: 0x5a,
  DUP1: 0x80,
  DUP3: 0x82,
  DUP5: 0x84,
  CREATE: 0xf0,
  CALL: 0xf1,
  RETURN: 0xf3,
  REVERT: 0xfd,
}
const JUMPDEST = '0x5b'
const PUSH0 = 0x5f

/** Each word is an opcode, a number to push, a label (`name:`), or a label's place to push (`@name`). */
export function assemble(source: string): Hex {
  const words = source.trim().split(/\s+/)
  const labels = new Map<string, number>()
  const encode = (word: string): Hex => {
    if (word.endsWith(':')) return JUMPDEST
    if (word.startsWith('@')) return push(BigInt(labels.get(word.slice(1)) ?? 0), 2)
    const opcode = opcodes[word]
    return opcode === undefined ? push(BigInt(word)) : numberToHex(opcode, { size: 1 })
  }

  let offset = 0
  for (const word of words) {
    if (word.endsWith(':')) labels.set(word.slice(0, -1), offset)
    offset += size(encode(word))
  }
  return concatHex(words.map(encode))
}

function push(value: bigint, bytes = Math.ceil(value.toString(16).length / 2)): Hex {
  return concatHex([numberToHex(PUSH0 + bytes), numberToHex(value, { size: bytes })])
}
