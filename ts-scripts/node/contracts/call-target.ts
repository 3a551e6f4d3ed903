import type { Address } from 'viem'
import { getCode } from 'viem/actions'
import { untilAborted } from '../../common/abort.js'
import { FeedwrightError } from '../../common/errors.js'
import { callsOf, mayLackCode } from '../../pipeline/contracts/calls.js'
import { noContract } from '../../pipeline/contracts/identify.js'
import type { Job } from '../../pipeline/spec/job.js'
import type { NodeChain } from '../chains/open-chains.js'

const TIMEOUT_MS = 3_000

/** A call to an address without code succeeds, costs gas and does nothing. During an outage the check is skipped. */
export async function requireContract(
  { client, id }: NodeChain,
  job: Job,
  { task, to }: { task: string; to: Address },
): Promise<void> {
  if (mayLackCode(to) || !callsOf(job).some((call) => call.task === task && call.signature)) return
  const isEmpty = getCode(client, { address: to }).then(
    (code) => !code,
    () => false,
  )
  if (await untilAborted(isEmpty, AbortSignal.timeout(TIMEOUT_MS)))
    throw new FeedwrightError('no-contract', noContract(to, id))
}
