// Asks once for a whole plan, and then holds the real run to what was approved.
import { type Address, type Client, type Hex, isAddressEqual, stringify } from 'viem'
import { FeedwrightError } from '../../common/errors.js'
import type { Transaction } from '../write/transaction.js'
import type { PlannedTransaction, WriteOptions } from '../write/write.js'
import { dryRun } from './dry-run.js'
import { type ApprovalHooks, isDryRun, NOT_SIMULATED, withApproval } from './hooks.js'
import { DryRunError, type Plan, type PlanTransaction, planOf } from './plan.js'

/** These fire only in the real run. */
const SENDING_HOOKS = ['onSent', 'onDeployed', 'onCheckpoint']

/** Runs `work` as a dry run, asks `confirmPlan`, and runs it again for real. */
export async function runConfirmed<Options extends WriteOptions, Result>(
  client: Client,
  options: Options,
  work: (client: Client, options: Options) => Promise<Result>,
): Promise<Result> {
  const { confirmPlan, confirm } = options
  if (!confirmPlan || isDryRun(client)) return work(client, options)

  const [first, second] = withoutRepeats(options)
  const plan = await dryRun(client, { run: (simulated) => work(simulated, first) }).catch(acceptPartial)
  if (plan.transactions.length > 0 && !(await confirmPlan(plan, { isChange: false }))) {
    throw new FeedwrightError('declined', 'declined the plan; none of its transactions was sent.')
  }

  const approval = approvalOf(plan)
  async function confirmChange(transaction: PlannedTransaction): Promise<boolean> {
    const { network, from, ...rest } = transaction
    const isApproved =
      transaction.maxFee <= (approval.feeLimit(transaction) ?? -1n) ||
      (await confirmPlan?.(planOf(network, from, [{ ...rest, status: 'would-succeed' }]), { isChange: true }))
    return Boolean(isApproved && (!confirm || (await confirm(transaction))))
  }
  return work(withApproval(client, approval), { ...second, confirm: confirmChange })
}

/** What the node cannot simulate ahead is simulated, and asked about, when its turn comes. */
function acceptPartial(error: unknown): Plan {
  if (!(error instanceof DryRunError)) throw error
  if (error.code === NOT_SIMULATED) return error.plan
  if (error.plan.transactions.length > 1 && error.code !== 'strict')
    error.message += ' No transaction of the plan was sent.'
  throw error
}

/** Each approved transaction may be sent once, and they share the approved fees. */
export function approvalOf({ transactions }: Plan): ApprovalHooks {
  let open = transactions.filter(({ status }) => status === 'would-succeed')
  let budget = open.reduce((sum, step) => sum + gasPart(step, 'maxFee'), 0n)

  const find = ({ to, data, value = 0n }: Transaction): PlanTransaction | undefined =>
    open.find(
      (step) =>
        (step.to && to ? isAddressEqual(step.to, to) : step.to === to) &&
        step.data.toLowerCase() === data.toLowerCase() &&
        value <= step.value,
    )

  /** It leaves enough for the others, so that a rise in fees is asked about before the first is sent. */
  function feeLimit(transaction: Transaction): bigint | undefined {
    const step = find(transaction)
    return step && open.reduce((rest, other) => rest - (other === step ? 0n : gasPart(other, 'expectedFee')), budget)
  }

  return {
    feeLimit,
    dataOf: (action) => open.find((step) => step.action === action)?.data,
    onMined(transaction, { gasUsed, effectiveGasPrice, contractAddress }) {
      const step = find(transaction)
      if (!step) return
      // A fee above the limit was approved on its own.
      const fee = gasUsed * (effectiveGasPrice ?? 0n)
      budget -= fee > 0n && fee <= (feeLimit(transaction) ?? 0n) ? fee : gasPart(step, 'maxFee')
      open = open.filter((other) => other !== step)
      // The contract is the approved one, even if another transaction of the account has moved its address.
      const { creates } = step
      if (creates && contractAddress) open = open.map((other) => withAddress(other, creates, contractAddress))
    },
  }
}

function gasPart(step: PlanTransaction, fee: 'maxFee' | 'expectedFee'): bigint {
  return (step[fee] ?? 0n) - (step.l1Fee ?? 0n)
}

function withAddress(step: PlanTransaction, predicted: Address, actual: Address): PlanTransaction {
  const replace = (hex: Hex): Hex =>
    hex.toLowerCase().replaceAll(predicted.slice(2).toLowerCase(), actual.slice(2).toLowerCase()) as Hex
  return { ...step, to: step.to && replace(step.to), data: replace(step.data) }
}

/** The options of the two runs. A callback such as `onWarning` is not told in the second what it was told in the first. */
function withoutRepeats<Options extends object>(options: Options): [Options, Options] {
  const [first, second] = [{ ...options }, { ...options }]
  for (const [name, callback] of Object.entries(options)) {
    if (!name.startsWith('on') || SENDING_HOOKS.includes(name) || typeof callback !== 'function') continue
    const told = new Set<string>()
    // A warning may give an age, which has grown since.
    const keyOf = (args: unknown[]): string => stringify(args).replace(/\b\d+[dhms]( \d+[hms])* (?=old|ago)/g, '')
    Object.assign(first, { [name]: (...args: unknown[]) => told.add(keyOf(args)) && callback(...args) })
    Object.assign(second, { [name]: (...args: unknown[]) => (told.has(keyOf(args)) ? undefined : callback(...args)) })
  }
  return [first, second]
}
