// --dry-run and --safe-batch.
import type { Client } from 'viem'
import { getCode } from 'viem/actions'
import { isDelegation } from '../../chain/owner-advice.js'
import { type DryRun, dryRun } from '../../chain/plan/dry-run.js'
import { DryRunError, type Plan } from '../../chain/plan/plan.js'
import { toSafeBatch } from '../../chain/plan/safe-batch.js'
import { accountOf } from '../../chain/write/write.js'
import { connectSender, type SignerOptions } from '../options/signer-options.js'
import { print, printResult, warn } from '../output/output.js'
import { openBatchFile } from './batch-file.js'
import { describePlan } from './describe-plan.js'

export type DryCommand<Result> = {
  run(client: Client): Promise<Result>
  /** Adds to an error what the chain can tell about it. */
  explain(client: Client, error: unknown): Promise<never>
  printOutcome?(result: Result, client: Client): void
}

export async function runDry<Result>(options: SignerOptions, command: DryCommand<Result>): Promise<void> {
  const path = options.dryRun ? undefined : options.safeBatch
  const file = path === undefined ? undefined : await openBatchFile(path)
  const { client, plan } = await simulate(options, command).catch((error: unknown) => {
    file?.abandon()
    throw error
  })

  const isEmpty = plan.transactions.length === 0
  if (isEmpty) file?.abandon()
  else file?.write(toSafeBatch(plan))

  const { result } = plan
  const fields = typeof result === 'object' && !Array.isArray(result) ? result : { result }
  const batch = file && { safeBatch: isEmpty ? null : path }
  printResult(options, { ...fields, ...documentOf(plan, true), ...batch }, () => {
    if (isEmpty) return print(`Nothing needs to change, so ${file ? 'there is no batch' : 'there is nothing to send'}.`)
    printPlan(plan)
    command.printOutcome?.(result as Result, client)
    if (!file) return print('The simulation succeeded. This was a dry run, so the chain is unchanged.')
    print(`Wrote ${path}. Drop it on the Transaction Builder in Safe's app, where the owners sign and execute it.`)
    print('It was simulated on the chain as it is now. If the contracts change before then, write it again.')
  })
}

async function simulate<Result>(
  options: SignerOptions,
  { run, explain }: DryCommand<Result>,
): Promise<{ client: Client; plan: DryRun<Result> }> {
  const client = await connectSender(options)
  const safeBatch = options.safeBatch !== undefined
  if (safeBatch) await warnUnlessContract(client)
  const plan = await dryRun(client, { run, safeBatch }).catch((error: unknown) => {
    const partial = error instanceof DryRunError && error.plan
    if (partial) printResult(options, documentOf(partial, false), () => printPlan(partial))
    return explain(client, error)
  })
  return { client, plan }
}

async function warnUnlessContract(client: Client): Promise<void> {
  const { address } = accountOf(client)
  const code = await getCode(client, { address })
  if (code && !isDelegation(code)) return
  const what = code ? "is a key's account" : 'has no code'
  warn(`${address} ${what} on ${client.chain?.name}, so it is no Safe there. Check --from and the network.`)
}

function documentOf({ network, from, transactions, cost }: Plan, wouldSucceed: boolean): object {
  return { dryRun: true, wouldSucceed, chainId: network.chainId, from, transactions, cost }
}

function printPlan(plan: Plan): void {
  print(`On ${plan.network.title}, ${plan.from} would send:`)
  print(describePlan(plan))
}
