// Whether a contract would take a job's transaction from the node's keys.
import { type Address, type Hex, padHex, toFunctionSelector } from 'viem'
import { revertError } from '../../chain/reverts.js'
import type { Job } from '../spec/job.js'
import { callersOf } from './callers.js'
import type { ContractCall } from './calls.js'
import { type ChainSetting, type Finding, fault, warning } from './finding.js'
import { simulate } from './simulate.js'

/** As Chainlink's, OpenZeppelin's and our own contracts refuse a caller. */
const NOT_PERMITTED =
  /only (callable by|the) owner|not (the )?owner|proposed owner|ownership has not|authori[sz]ed|not (an|enabled) oracle|missing role/i
const MISSING_ROLE = toFunctionSelector('AccessControlUnauthorizedAccount(address,bytes32)')

/** Other reverts depend on the moment, and say nothing of the job. Arguments that a run supplies are taken as zeros. */
export async function checkPermission(job: Job, call: ContractCall, chain: ChainSetting): Promise<Finding | undefined> {
  const { task, to, signature } = call
  const selector = signature === undefined ? undefined : toFunctionSelector(signature)
  const exact = signature?.endsWith('()') ? selector : call.data
  const data = exact ?? (selector && padHex(selector, { dir: 'right', size: 260 }))
  if (!call.isTransaction || !to || !data) return undefined
  const refusal = await refusalOf(job, { to, data, from: call.from }, chain)
  if (!refusal) return undefined
  const { message } = revertError(refusal)
  if (!NOT_PERMITTED.test(message) && !refusal.startsWith(MISSING_ROLE)) return undefined
  return {
    ...(exact ? fault : warning)('not-authorized', `${to} refuses the call from the node's keys: ${message}.`),
    task,
  }
}

/** For the transaction that a run of the task has made. */
export async function checkTransaction(
  job: Job,
  { task, from }: ContractCall,
  made: { to: Address; data: Hex },
  chain: ChainSetting,
): Promise<Finding | undefined> {
  const refusal = await refusalOf(job, { to: made.to, data: made.data, from }, chain)
  return refusal && { ...warning('call-reverts', `it would revert: ${revertError(refusal).message}.`), task }
}

/** What the call reverts with, if it does for every key that may send it. */
async function refusalOf(
  job: Job,
  { from, ...call }: { to: Address; data: Hex; from: Address[] },
  chain: ChainSetting,
): Promise<Hex | undefined> {
  const keys = from.length > 0 ? from.filter((key) => chain.keys?.includes(key) ?? true) : (chain.keys ?? [])
  let refusal: Hex | undefined
  for (const caller of await callersOf(chain, keys, job.forwardingAllowed)) {
    const result = await simulate(chain.client, { ...call, from: caller })
    if (result.outcome !== 'reverted') return undefined
    refusal ??= result.data
  }
  return refusal
}
