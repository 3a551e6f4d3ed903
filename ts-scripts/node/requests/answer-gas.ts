// The Operator takes its payment and does not revert when the callback fails. So neither a simulation that passes nor
// `eth_estimateGas` shows that a limit is enough: only the flag that it returns does.
import { type Address, type Hex, toFunctionSelector, zeroHash } from 'viem'
import { revertError } from '../../chain/reverts.js'
import { FeedwrightError } from '../../common/errors.js'
import { type Simulation, simulate } from '../../pipeline/contracts/simulate.js'
import type { NodeChain } from '../chains/open-chains.js'
import type { NodeContext } from '../context.js'
import { jobSubject } from '../health/problems.js'
import type { LoadedJob } from '../jobs/loaded-job.js'
import { fulfilAbi, type RequestLog } from './events.js'
import { raiseForAnHour } from './request-problems.js'

/** The requester writes the callback, and the key pays for it. This is the cap, as a multiple of the default limit. */
const MAX_GROWTH = 6
/** In case the state changes before the answer is mined. */
const MARGIN = 1.25
/** RPC nodes give a call about this much at most. */
const MAX_CALL_GAS = 50_000_000

const selectors = fulfilAbi.map((item) => toFunctionSelector(item))

/** `from` is the caller that the Operator sees. A forwarder would drop the flag, so the call is made in its name. */
type Answer = { from: Address; to: Address; data: Hex; gasLimit: number; isLimitSet: boolean }

const succeeds = (result: Simulation): boolean => result.outcome === 'returned' && result.data !== zeroHash

/** A gas limit at which the callback succeeds. It throws if there is none within the cap, or if the answer would revert. */
export async function answerGasLimit(
  node: NodeContext,
  job: LoadedJob,
  chain: NodeChain,
  { gasLimit, isLimitSet, ...call }: Answer,
): Promise<number> {
  if (!selectors.some((selector) => call.data.startsWith(selector))) return gasLimit
  const requestId: Hex = `0x${call.data.slice(10, 74)}`
  const block = await blockFor(node, job, chain, requestId)
  const cap = isLimitSet ? gasLimit : MAX_GROWTH * gasLimit
  function fail(kind: string, severity: 'fault' | 'warning', why: string): never {
    const text = `the answer to request ${requestId} is not sent, as ${why}`
    raiseForAnHour(node, job, { kind, severity, text })
    throw new FeedwrightError(kind, text)
  }

  let enough = gasLimit
  const first = await simulate(chain.client, { ...call, gasLimit }, block)
  if (!succeeds(first)) {
    const unlimited = await simulate(chain.client, call, block)
    if (unlimited.outcome === 'refused' && first.outcome === 'refused') return gasLimit
    if (unlimited.outcome === 'reverted')
      throw new FeedwrightError('reverted', `it would revert: ${revertError(unlimited.data).message}.`)
    if (unlimited.outcome === 'returned' && !succeeds(unlimited))
      fail('callback-fails', 'warning', "the requester's callback fails with any gas.")

    do enough = enough < cap ? Math.min(2 * enough, cap) : 2 * enough
    while (enough < MAX_CALL_GAS && !succeeds(await simulate(chain.client, { ...call, gasLimit: enough }, block)))
    if (enough > cap) {
      const advice =
        enough < MAX_CALL_GAS ? ` It succeeds with ${enough}: raise the job's gasLimit if the payment covers that.` : ''
      fail('callback-gas', 'fault', `its callback runs out of gas at the limit of ${cap}.${advice}`)
    }
  }
  node.problems.clear(jobSubject(job), 'callback-gas')
  return Math.min(Math.ceil(enough * MARGIN), cap)
}

/** The chain's head, or the request's block if the watcher has not reached that yet. */
async function blockFor(
  { db }: NodeContext,
  job: LoadedJob,
  { watcher }: NodeChain,
  requestId: Hex,
): Promise<number | undefined> {
  const request = await db
    .selectFrom('node_requests')
    .select('log')
    .where('job_id', '=', job.id)
    .where('request_id', '=', requestId)
    .executeTakeFirst()
  const log: RequestLog | undefined = request && JSON.parse(request.log)
  return watcher.head && Math.max(watcher.head.number, log?.blockNumber ?? 0)
}
