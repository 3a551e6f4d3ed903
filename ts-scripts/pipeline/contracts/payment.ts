import type { Job } from '../spec/job.js'
import { type Finding, warning } from './finding.js'

/** @param nodeMinimum Undefined where the node's config is not known. */
export function checkMinPayment(job: Job, nodeMinimum: bigint | undefined): Finding | undefined {
  if (job.type !== 'directrequest' || job.minPayment !== undefined || nodeMinimum) return undefined
  const unless = nodeMinimum === undefined ? " unless the node's config sets min_payment" : ''
  return warning(
    'no-minimum-payment',
    `it has no minimum payment, so it answers requests that pay nothing, at the key's cost${unless}. ` +
      'Set minContractPaymentLinkJuels, such as "0.1 link", or "0" to answer for free.',
  )
}
