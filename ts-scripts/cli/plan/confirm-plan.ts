// What a command shows and asks before it really sends.
import type { Network } from '../../chain/networks.js'
import type { Plan } from '../../chain/plan/plan.js'
import type { PlannedTransaction, WriteOptions } from '../../chain/write/write.js'
import { FeedwrightError } from '../../common/errors.js'
import { note } from '../output/output.js'
import { describeFees, describePlan, describeTotal } from './describe-plan.js'

/** The local chain's money is free, so there a command is not simulated ahead, which would double its time. */
export function confirmationOn({ name, mainnet }: Network, yes?: boolean): WriteOptions {
  if (name === 'local') return { confirm: showDeploymentCost }
  return {
    confirmPlan(plan, { isChange }) {
      const isAsked = mainnet && !yes
      if (mainnet || plan.transactions.some(isDeployment)) note(describeProposal(plan, isChange, isAsked))
      return !isAsked || ask(plan, isChange)
    },
  }
}

/** A campaign and its factory are deployed by calls. */
function isDeployment({ to, action }: Pick<PlannedTransaction, 'to' | 'action'>): boolean {
  return !to || action.startsWith('deploy ')
}

function showDeploymentCost(transaction: PlannedTransaction): boolean {
  const { action, gas, network } = transaction
  if (isDeployment(transaction))
    note(`cost to ${action}: ${gas.toLocaleString('en-US')} gas, ${describeFees(transaction, network.currency)}`)
  return true
}

function describeProposal(plan: Plan, isChange: boolean, isAsked: boolean): string {
  const where = `On ${plan.network.title}, ${plan.from} would send`
  const heading = isChange ? `${where} this, which the plan did not cover in its content or its fee:` : `${where}:`
  const isWhole = plan.isComplete && plan.transactions.every(({ status }) => status === 'would-succeed')
  const rest = `The RPC node cannot simulate the whole plan. Each later transaction is simulated in its turn`
  return [heading, describePlan(plan), ...(isWhole ? [] : [`${rest}${isAsked ? ', and asked about' : ''}.`])].join('\n')
}

async function ask(plan: Plan, isChange: boolean): Promise<boolean> {
  if (!process.stdin.isTTY) {
    const them = plan.transactions.length === 1 ? 'it' : 'them'
    throw new FeedwrightError('declined', `that is real money, and nothing was sent. Pass --yes to send ${them}.`)
  }
  const { default: confirm } = await import('@inquirer/confirm')
  const message = `Real money: ${describeTotal(plan)}. Send ${isChange ? 'this too' : 'the plan'}?`
  return confirm({ message, default: false }, { output: process.stderr })
}
