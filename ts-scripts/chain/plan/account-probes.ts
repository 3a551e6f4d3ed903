// A simulation can only make calls, so an account is read by a call to a few opcodes that an override puts in place.
import type { Address, Hex } from 'viem'
import { assemble } from './assemble.js'
import type { Probe } from './simulation.js'

const INSPECTOR: Address = '0x00000000000000000000000000000000fee0d003'
const RETURN_WORD = '0 MSTORE 32 0 RETURN'

function probeAt(to: Address, source: string): Probe {
  return { to, data: '0x', overrides: { [to]: { code: assemble(source) } } }
}

export function codeProbe(address: Address): Probe {
  return probeAt(INSPECTOR, `${address} EXTCODESIZE  DUP1 0 0 ${address} EXTCODECOPY  0 RETURN`)
}

export function codeSizeProbe(address: Address): Probe {
  return probeAt(INSPECTOR, `${address} EXTCODESIZE ${RETURN_WORD}`)
}

export function balanceProbe(address: Address): Probe {
  return probeAt(INSPECTOR, `${address} BALANCE ${RETURN_WORD}`)
}

/** It replaces the account's own code, so it needs overrides that apply after the transactions. */
export function storageProbe(address: Address, slot: Hex): Probe {
  return probeAt(address, `${slot} SLOAD ${RETURN_WORD}`)
}
