import { FeedwrightError } from '../../common/errors.js'
import type { Job } from '../spec/job.js'
import { callsOf, checkSenders, checkTarget, isAnswer } from './calls.js'
import { type ChainSetting, type Finding, fault } from './finding.js'
import { checkFeed, type FeedFacts } from './flux.js'
import { checkOperator } from './operator.js'

export type ContractReport = { findings: Finding[]; feed?: FeedFacts }

/** The chain with this id, or the default one. It throws `no-chain` where there is none. */
export type FindChain = (id: number | undefined) => ChainSetting | Promise<ChainSetting>

export function hasContract(job: Job): boolean {
  return 'contractAddress' in job || callsOf(job).some(({ to, isTransaction }) => to || isTransaction)
}

/** Compares a job with the contracts that its spec names. It throws when an RPC node fails, which shows no misfit. */
export async function checkContracts(job: Job, findChain: FindChain): Promise<ContractReport> {
  const report: ContractReport = { findings: [] }
  const add = (...findings: (Finding | undefined)[]): void =>
    void report.findings.push(...findings.flatMap((one) => one ?? []))
  async function chainOf(id: number | undefined, task?: string): Promise<ChainSetting | undefined> {
    try {
      return await findChain(id)
    } catch (error) {
      if (!(error instanceof FeedwrightError && error.code === 'no-chain')) throw error
      return void add({ ...fault('no-chain', error.message), task, field: 'evmChainID' })
    }
  }

  const calls = callsOf(job)
  if ('contractAddress' in job) {
    const chain = await chainOf(job.chainId)
    if (!chain) return report
    if (job.type === 'fluxmonitor') Object.assign(report, await checkFeed(job, chain))
    else
      add(
        ...(await checkOperator(
          job,
          calls.filter((call) => isAnswer(job, call)),
          chain,
        )),
      )
  }
  for (const call of calls.filter(({ to, isTransaction }) => to || isTransaction)) {
    const chain = await chainOf(call.chainId, call.task)
    if (chain) add(checkSenders(call, chain), isAnswer(job, call) ? undefined : await checkTarget(call, chain))
  }
  return report
}
