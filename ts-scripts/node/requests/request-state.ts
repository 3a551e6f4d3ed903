import { encodeFunctionData, zeroHash } from 'viem'
import { callsOf, isAnswer } from '../../pipeline/contracts/calls.js'
import { simulate } from '../../pipeline/contracts/simulate.js'
import type { DirectRequestJob } from '../../pipeline/spec/job.js'
import type { NodeChain } from '../chains/open-chains.js'
import { callVia, routesFor } from '../transactions/forwarders.js'
import { decodeRequest, fulfilAbi, type RequestLog } from './events.js'

/** Enough for the Operator's checks, and too little for it to go on to the callback. */
const CHECKS_GAS = 200_000

// The revert reasons of Chainlink's Operator and Oracle.
const NOT_AUTHORIZED = /^Not (an )?authorized/
const NOT_OPEN = /^(Must have a valid requestId|Params do not match request ID|Cannot call owned contract)$/

/**
 * Asks the contract whether it would take an answer, since a log of an answer or a cancellation may have been missed.
 * A request counts as open unless the contract says otherwise. One that has expired is open until it is cancelled.
 */
export async function requestState(
  chain: NodeChain,
  job: DirectRequestJob,
  log: RequestLog,
): Promise<'open' | 'gone' | 'unauthorized'> {
  const { requestId, payment, callbackAddr, callbackFunctionId, cancelExpiration } = decodeRequest(log)
  const args = [requestId, payment, callbackAddr, callbackFunctionId, cancelExpiration, zeroHash] as const
  const data = encodeFunctionData({ abi: fulfilAbi, functionName: 'fulfillOracleRequest', args })
  const block = Math.max(chain.watcher.head?.number ?? 0, log.blockNumber)

  const answer = callsOf(job).find((call) => isAnswer(job, call))
  const keys = chain.accounts
    .map(({ address }) => address)
    .filter((key) => !answer?.from.length || answer.from.includes(key))
  for (const route of await routesFor(chain, keys, job.forwardingAllowed)) {
    const result = await simulate(
      chain.client,
      callVia(route, { to: job.contractAddress, data, gasLimit: CHECKS_GAS }),
      block,
    )
    if (result.outcome !== 'reverted') return 'open'
    if (!NOT_AUTHORIZED.test(result.reason)) return NOT_OPEN.test(result.reason) ? 'gone' : 'open'
  }
  // A job may leave the answer to a bridge, which has a key of its own.
  return answer ? 'unauthorized' : 'open'
}
