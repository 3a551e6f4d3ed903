// What the two ways to simulate several transactions have in common.
import type { Address, Hex, RpcLog, RpcStateOverride } from 'viem'

export type Call = { from?: Address; to?: Address; data: Hex; value?: bigint }

/** Transactions of one sender, on top of a block. */
export type Sequence = {
  block: { number: Hex; timestamp: bigint }
  from: Address
  /** The first transaction's nonce. */
  nonce: number
  transactions: readonly (Call & { creates?: Address })[]
}

/** A call to make after a sequence. It is the sender's next transaction, or else a read. */
export type Probe = Call & { isTransaction?: boolean; overrides?: RpcStateOverride }

export type CallResult = {
  succeeded: boolean
  /** What it returned or reverted with. */
  data: Hex
  gasUsed: bigint
  /** Before refunds, where the node tells. */
  peakGas?: bigint
  /** Undefined where the node cannot show them. */
  logs?: RpcLog[]
}

/** It throws if the node refuses, or if its answer proves nothing. */
export type Simulator = (sequence: Sequence, probe: Probe) => Promise<CallResult>

export function outOfGas(): Error {
  return new Error("the simulation ran out of gas, perhaps at the node's own limit")
}

/** Merges overrides by account. An address may come in either case. */
export function mergeOverrides(...all: (RpcStateOverride | undefined)[]): RpcStateOverride {
  const merged: RpcStateOverride = {}
  for (const [address, account] of all.flatMap((overrides) => Object.entries(overrides ?? {}))) {
    const key = address.toLowerCase() as Address
    merged[key] = { ...merged[key], ...account }
  }
  return merged
}
