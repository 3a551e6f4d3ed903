import type { DirectRequestJob } from '../spec/job.js'
import { authorizedAmong, callersOf } from './callers.js'
import { type ContractCall, checkTarget } from './calls.js'
import { type ChainSetting, type Finding, fault, warning } from './finding.js'
import { identify, wrongContract } from './identify.js'

/** The Operator wants 400,000 left for the callback, after the transaction's own 21,000 and its checks. */
const MIN_ANSWER_GAS = 430_000

/** @param answers The job's transactions to its Operator. */
export async function checkOperator(
  job: DirectRequestJob,
  answers: ContractCall[],
  chain: ChainSetting,
): Promise<Finding[]> {
  const address = job.contractAddress
  const identity = await identify(chain.client, address)
  if (identity.what !== 'an Operator' && identity.what !== 'an Oracle for requests') {
    if (identity.what || !identity.hasCode) return [wrongContract(chain, address, 'an Operator', identity)]
    // Anyone's contract may emit the Operator's events.
    const text = `${address} on chain ${chain.id} is neither Chainlink's Operator nor its Oracle. Check that it logs requests as they do.`
    return [warning('wrong-contract', text)]
  }

  const findings: (Finding | undefined)[] = []
  for (const answer of answers)
    findings.push(
      await checkTarget(answer, chain),
      await checkAuthorized(job, answer, chain),
      checkGas(job, answer, chain),
    )
  return findings.flatMap((finding) => finding ?? [])
}

async function checkAuthorized(
  job: DirectRequestJob,
  { from, task }: ContractCall,
  chain: ChainSetting,
): Promise<Finding | undefined> {
  const keys = from.length > 0 ? from.filter((key) => chain.keys?.includes(key) ?? true) : (chain.keys ?? [])
  // Without the node's config, a forwarder that it has would be overlooked.
  if (keys.length === 0 || (job.forwardingAllowed && !chain.keys)) return undefined
  const callers = await callersOf(chain, keys, job.forwardingAllowed)
  if ((await authorizedAmong(chain.client, job.contractAddress, callers))?.length !== 0) return undefined
  const text = `${job.contractAddress} lets none of the node's keys answer. Its owner must authorize one of ${callers.join(', ')}.`
  return { ...fault('not-authorized', text), task }
}

function checkGas(job: DirectRequestJob, { task, gasLimit }: ContractCall, chain: ChainSetting): Finding | undefined {
  const limit = gasLimit === 'variable' ? undefined : (gasLimit ?? job.gasLimit ?? chain.gasLimit)
  if (limit === undefined || limit >= MIN_ANSWER_GAS) return undefined
  const text = `its gas limit is ${limit}, and the Operator refuses an answer that leaves the callback under 400000. Set gasLimit to 500000 or more.`
  return { ...fault('low-gas-limit', text), task }
}
