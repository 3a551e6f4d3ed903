// Whether a contract would accept a job's transaction from the node's keys.
import { type Address, type Hex, padHex, toFunctionSelector } from 'viem'
import { revertError } from '../../chain/reverts.js'
import type { Job } from '../spec/job.js'
import { callersOf } from './callers.js'
import type { ContractCall } from './calls.js'
import { type ChainSetting, type Finding, fault, warning } from './finding.js'
import { simulate } from './simulate.js'

/** The revert reasons with which Chainlink's, OpenZeppelin's and our own contracts reject a caller. */
const NOT_PERMITTED =
  /only (callable by|the) owner|not (the )?owner|proposed owner|ownership has not|authori[sz]ed|not (an|enabled) oracle|missing role/i
const MISSING_ROLE = toFunctionSelector('AccessControlUnauthorizedAccount(address,bytes32)')

/** Ignores other reverts, which depend on the contract's state. It passes zeros for the arguments that a run supplies. */
export async function checkPermission(job: Job, call: ContractCall, chain: ChainSetting): Promise<Finding | undefined> {
  const { task, to, signature } = call
  const selector = signature === undefined ? undefined : toFunctionSelector(signature)
  const exact = signature?.endsWith('()') ? selector : call.data
  const data = exact ?? (selector && padHex(selector, { dir: 'right', size: 260 }))
  if (!call.isTransaction || !to || !data) return undefined
  const revertData = await revertDataOf(job, { to, data, from: call.from }, chain)
  if (!revertData) return undefined
  const { message } = revertError(revertData)
  if (!NOT_PERMITTED.test(message) && !revertData.startsWith(MISSING_ROLE)) return undefined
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
  const revertData = await revertDataOf(job, { to: made.to, data: made.data, from }, chain)
  return revertData && { ...warning('call-reverts', `it would revert: ${revertError(revertData).message}.`), task }
}

/** What the call reverts with, if it does for every key that may send it. */
async function revertDataOf(
  job: Job,
  { from, ...call }: { to: Address; data: Hex; from: Address[] },
  chain: ChainSetting,
): Promise<Hex | undefined> {
  const keys = from.length > 0 ? from.filter((key) => chain.keys?.includes(key) ?? true) : (chain.keys ?? [])
  let revertData: Hex | undefined
  for (const caller of await callersOf(chain, keys, job.forwardingAllowed)) {
    const result = await simulate(chain.client, { ...call, from: caller })
    if (result.outcome !== 'reverted') return undefined
    revertData ??= result.data
  }
  return revertData
}
