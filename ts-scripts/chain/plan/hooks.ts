// Where a dry run or an approved plan takes part in a write.
import type { Client, Hex, TransactionReceipt } from 'viem'
import { type FeedwrightError, ownErrorIn } from '../../common/errors.js'
import type { Transaction } from '../write/transaction.js'

/** The code of the error for what the RPC node cannot simulate. */
export const NOT_SIMULATED = 'not-simulated'

export type DryRunHooks = {
  /** The client that reads the chain as it is. */
  readonly client: Client
  /** The transactions are for a Safe, which executes them in one transaction and perhaps days later. */
  readonly isBatch: boolean
  /** Simulates a transaction in place of sending it. */
  take(transaction: Transaction, resumedNonce?: number): Promise<TransactionReceipt>
  /** Fails the dry run at its end, so that it still shows what the plan costs. */
  reportShortfall(error: FeedwrightError): void
}

export type ApprovalHooks = {
  /** The most that a transaction may offer for gas. Undefined if the plan does not hold it. */
  feeLimit(transaction: Transaction): bigint | undefined
  /** The data of the approved transaction with this action, until it is mined. */
  dataOf(action: string): Hex | undefined
  onMined(transaction: Transaction, receipt: TransactionReceipt): void
}

/** By the client's transport, which every copy of the client keeps. */
const dryRuns = new WeakMap<object, DryRunHooks>()
const APPROVAL = Symbol('approval')

export function markDryRun(client: Client, hooks: DryRunHooks): void {
  dryRuns.set(client.transport, hooks)
}

export function dryRunOf(client: Client): DryRunHooks | undefined {
  return dryRuns.get(client.transport)
}

export function isDryRun(client: Client): boolean {
  return dryRuns.has(client.transport)
}

export function isSafeBatch(client: Client): boolean {
  return dryRunOf(client)?.isBatch ?? false
}

/** Whether the receipt is from a dry run on a node that cannot show a simulation's logs. */
export function lacksLogs(receipt: TransactionReceipt): boolean {
  return 'lacksLogs' in receipt && receipt.lacksLogs === true
}

/** For a read after a write that decides no transaction, so that a dry run can do without it. */
export function unlessNotSimulated<T>(reading: Promise<T>): Promise<T | undefined> {
  return reading.catch((error: unknown) =>
    ownErrorIn(error)?.code === NOT_SIMULATED ? undefined : Promise.reject(error),
  )
}

export function withApproval(client: Client, hooks: ApprovalHooks): Client {
  return { ...client, [APPROVAL]: hooks } as Client
}

export function approvalFor(client: Client): ApprovalHooks | undefined {
  return (client as { [APPROVAL]?: ApprovalHooks })[APPROVAL]
}
