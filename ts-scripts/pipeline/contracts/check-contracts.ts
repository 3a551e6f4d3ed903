import type { Address, Hex } from 'viem'
import { FeedwrightError } from '../../common/errors.js'
import type { JobReport } from '../job-report.js'
import type { Job } from '../spec/job.js'
import { Decimal } from '../values/decimal.js'
import { callsOf, checkSenders, checkTarget, isAnswer } from './calls.js'
import { type ChainSetting, type Finding, fault } from './finding.js'
import { checkFeed, checkValue, type FeedFacts } from './flux.js'
import { checkOperator } from './operator.js'
import { checkPermission, checkTransaction } from './transactions.js'

export type ContractReport = { findings: Finding[]; feed?: FeedFacts }

/** The chain with this id, or the default one. It throws `no-chain` where there is none. */
export type FindChain = (id: number | undefined) => ChainSetting | Promise<ChainSetting>

export function hasContract(job: Job): boolean {
  return 'contractAddress' in job || callsOf(job).some(({ to, isTransaction }) => to || isTransaction)
}

/** Compares a job with the contracts that its spec names. It throws when an RPC node fails, since that proves no mismatch. */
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
  const answers = calls.filter((call) => isAnswer(job, call))
  if ('contractAddress' in job) {
    const chain = await chainOf(job.chainId)
    if (!chain) return report
    if (job.type === 'fluxmonitor') Object.assign(report, await checkFeed(job, chain))
    else add(...(await checkOperator(job, answers, chain)))
  }
  for (const call of calls.filter(({ to, isTransaction }) => to || isTransaction)) {
    const chain = await chainOf(call.chainId, call.task)
    if (!chain) continue
    add(checkSenders(call, chain))
    if (!answers.includes(call)) add((await checkTarget(call, chain)) ?? (await checkPermission(job, call, chain)))
  }
  return report
}

/** Checks the results of one run. A sample request is not on the chain, so its answer is not simulated. */
export async function checkRun(
  job: Job,
  run: JobReport,
  { feed, findings }: ContractReport,
  findChain: FindChain,
): Promise<Finding[]> {
  if (job.type === 'directrequest') return []
  if (job.type === 'fluxmonitor') {
    const result = run.tasks[run.results[0] ?? '']?.value
    const value = typeof result === 'string' ? Decimal.parse(result.trim()) : undefined
    return feed && value ? checkValue(job, feed, value) : []
  }
  const found: Finding[] = []
  for (const call of callsOf(job)) {
    const made = run.tasks[call.task]?.value as { to: Address; data: Hex } | undefined
    if (!call.isTransaction || !made || findings.some(({ task }) => task === call.task)) continue
    const finding = await checkTransaction(job, call, made, await findChain(call.chainId))
    if (finding) found.push(finding)
  }
  return found
}
