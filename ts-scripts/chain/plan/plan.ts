// What a dry run finds. All amounts are in wei.
import type { Address, Hex } from 'viem'
import { FeedwrightError } from '../../common/errors.js'
import type { Network } from '../networks.js'

export type PlanTransaction = {
  /** What it does, such as "deploy FundMe". */
  action: string
  status: 'would-succeed' | 'would-fail' | 'not-simulated'
  to?: Address
  /** The address that a new contract would get, unless the account sends something else first. */
  creates?: Address
  value: bigint
  data: Hex
  /** The gas that it is expected to use. This and the fees are known only if it would succeed. */
  gas?: bigint
  /** At today's prices, with `l1Fee`. */
  expectedFee?: bigint
  /** The most that it would offer for gas, plus `l1Fee`. */
  maxFee?: bigint
  /** What an OP Stack chain charges today for the transaction's data. A transaction cannot limit it. */
  l1Fee?: bigint
}

export type PlanCost = { currency: string; value: bigint; expectedFee: bigint; maxFee: bigint }

export type Plan = {
  network: Network
  from: Address
  transactions: PlanTransaction[]
  /** The sums over `transactions`. */
  cost: PlanCost
  /** False if the simulation ended early, so that more transactions may follow these. */
  isComplete: boolean
}

/** Why a plan would fail or could not be simulated, with the plan as far as it is known. */
export class DryRunError extends FeedwrightError {
  readonly plan: Plan

  constructor(cause: FeedwrightError, plan: Plan) {
    super(cause.code, cause.message, { cause })
    this.plan = plan
  }
}

export function planOf(network: Network, from: Address, transactions: PlanTransaction[], isComplete = true): Plan {
  const sum = (key: 'value' | 'expectedFee' | 'maxFee'): bigint =>
    transactions.reduce((total, transaction) => total + (transaction[key] ?? 0n), 0n)
  const { currency } = network
  const cost = { currency, value: sum('value'), expectedFee: sum('expectedFee'), maxFee: sum('maxFee') }
  return { network, from, transactions, cost, isComplete }
}
