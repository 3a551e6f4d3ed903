// A plan as lines for people.
import type { Plan, PlanTransaction } from '../../chain/plan/plan.js'
import { formatAmount } from '../../common/decimals.js'
import { countOf, printable } from '../../common/text.js'

const FEE_DIGITS = 4

const problems = { 'would-succeed': '', 'would-fail': ' (would fail)', 'not-simulated': ' (could not be simulated)' }

/** Rounded up, so that a maximum still holds. */
export function formatFee(wei: bigint, currency: string): string {
  const unit = 10n ** BigInt(Math.max(wei.toString().length - FEE_DIGITS, 0))
  return `${formatAmount(((wei + unit - 1n) / unit) * unit, 18)} ${currency}`
}

export function describeFees(fees: { expectedFee: bigint; maxFee: bigint }, currency: string): string {
  return `about ${formatFee(fees.expectedFee, currency)}, at most ${formatFee(fees.maxFee, currency)}`
}

/** Each transaction, and then the total. */
export function describePlan(plan: Plan): string {
  const { currency } = plan.cost
  const steps = plan.transactions.flatMap((transaction, i) => [
    `${i + 1}. ${printable(transaction.action)}${problems[transaction.status]}`,
    ...Object.entries(fieldsOf(transaction, currency)).flatMap(([label, text]) =>
      text ? `     ${label.padEnd(8)} ${text}` : [],
    ),
  ])
  return [...steps, ...(plan.cost.maxFee > 0n || plan.isComplete ? [`Total: ${describeTotal(plan)}.`] : [])].join('\n')
}

export function describeTotal({ transactions, cost, isComplete }: Plan): string {
  const priced = transactions.filter(({ maxFee }) => maxFee !== undefined).length
  const value = cost.value > 0n ? `, a value of ${formatAmount(cost.value, 18)} ${cost.currency}` : ''
  const scope = priced < transactions.length ? ` for ${priced} of them` : ''
  const count = `${countOf(transactions.length, 'transaction')}${isComplete ? '' : ' so far'}`
  return `${count}${value}, with fees${scope} of ${describeFees(cost, cost.currency)}`
}

function fieldsOf(transaction: PlanTransaction, currency: string): Record<string, string | undefined> {
  const { to, creates, value, gas, expectedFee, maxFee = 0n, l1Fee } = transaction
  return {
    To: to,
    Creates: to ? undefined : (creates ?? 'a contract'),
    Value: `${formatAmount(value, 18)} ${currency}`,
    Gas: gas?.toLocaleString('en-US'),
    Fee: expectedFee === undefined ? undefined : describeFees({ expectedFee, maxFee }, currency),
    'L1 data': l1Fee ? `${formatFee(l1Fee, currency)} of that fee, at today's price` : undefined,
  }
}
