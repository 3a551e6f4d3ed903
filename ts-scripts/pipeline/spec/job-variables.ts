import { toValue, type ValueMap } from '../values/value.js'
import type { Job, JobType } from './job.js'

const jobSpecKeys = ['databaseID', 'externalJobID', 'name', 'evmChainID']

const jobRunKeys: Record<JobType, string[]> = {
  cron: ['meta'],
  fluxmonitor: ['meta'],
  webhook: ['requestBody', 'meta'],
  directrequest: [
    ...['logData', 'logTopics', 'logAddress', 'logTxHash', 'logBlockHash', 'logBlockNumber'],
    ...['blockReceiptsRoot', 'blockTransactionsRoot', 'blockStateRoot', 'meta'],
  ],
}

/** The keys that `$(jobSpec.…)` and `$(jobRun.…)` may name in a type of job. Any, if the type is not known. */
export function variableKeys(type: JobType | undefined): Map<string, string[] | undefined> {
  return new Map([
    ['jobSpec', jobSpecKeys],
    ['jobRun', type && jobRunKeys[type]],
  ])
}

export type JobVariablesParameters = {
  databaseId?: number
  /** The chain that the job runs on, where its spec names none. */
  chainId?: number
  /** Merged into the type's defaults. Give bytes as `Uint8Array`, and hashes and addresses as hex text. */
  jobRun?: Record<string, unknown>
}

/** The variables of a run. They are a `Value`, so `storeValue` can store them. */
export function jobVariables(job: Job, { databaseId = 0, chainId, jobRun }: JobVariablesParameters = {}): ValueMap {
  const evmChainID = (job.chainId ?? chainId)?.toString()
  const jobSpec = { databaseID: databaseId, externalJobID: job.externalJobId, name: job.name ?? '' }
  const defaults = job.type === 'webhook' ? { requestBody: '', meta: null } : { meta: {} }
  return new Map([
    ['jobSpec', toValue(evmChainID === undefined ? jobSpec : { ...jobSpec, evmChainID })],
    ['jobRun', toValue({ ...defaults, ...jobRun })],
  ])
}
