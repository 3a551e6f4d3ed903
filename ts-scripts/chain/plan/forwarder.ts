// Code that a state override puts at an account, so that a contract can make that account call or create.
import { type Address, concatHex, type Hex, hexToBigInt, maxUint256, numberToHex, pad, size, slice } from 'viem'
import { assemble } from './assemble.js'
import { type Call, type CallResult, outOfGas } from './simulation.js'

/** Addresses that nobody has a key of. The first gives the forwarder its orders, and the second makes reads. */
export const DRIVER: Address = '0x00000000000000000000000000000000fee0d001'
export const READER: Address = '0x00000000000000000000000000000000fee0d002'

/**
 * It takes `to(32) value(32) data`, where a `to` of all ones creates. It returns `succeeded(32) gasBefore(32)
 * gasAfter(32)`, then the reply or the new code. To any caller but the driver it behaves as an account without code.
 */
export function forwarderCode(): Hex {
  return assemble(`
    CALLER ${DRIVER} EQ @run JUMPI STOP
    run:
      64 CALLDATASIZE SUB  DUP1 64 96 CALLDATACOPY
      GAS 32 MSTORE
      0 CALLDATALOAD NOT @call JUMPI
      96 32 CALLDATALOAD CREATE
      GAS 64 MSTORE
      DUP1 ISZERO @reply JUMPI
      1 0 MSTORE
      DUP1 EXTCODESIZE  DUP1 0 96 DUP5 EXTCODECOPY
      96 ADD 0 RETURN
    call:
      0 0 DUP3 96 32 CALLDATALOAD 0 CALLDATALOAD GAS CALL
      GAS 64 MSTORE
    reply:
      0 MSTORE
      RETURNDATASIZE 0 96 RETURNDATACOPY
      RETURNDATASIZE 96 ADD 0 RETURN`)
}

export function encodeForwarded({ to, value = 0n, data }: Call): Hex {
  return concatHex([to ? pad(to) : numberToHex(maxUint256), numberToHex(value, { size: 32 }), data])
}

/** `gasUsed` is that of the call alone, without a transaction's own cost. */
export function decodeForwarded(reply: Hex): CallResult {
  if (size(reply) < 96) throw new Error('the node ignores state overrides')
  const word = (index: number): bigint => hexToBigInt(slice(reply, 32 * index, 32 * index + 32))
  const [succeeded, before, after] = [word(0) === 1n, word(1), word(2)]
  const data: Hex = `0x${reply.slice(2 + 2 * 96)}`
  // Each level of calls keeps back a 64th.
  if (!succeeded && data === '0x' && after < before / 16n) throw outOfGas()
  return { succeeded, data, gasUsed: before - after }
}
