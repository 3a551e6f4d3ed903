import type { Address } from 'viem'
import type { Pipeline } from '../graph/pipeline.js'
import type { Spread } from '../guard/spread.js'
import type { Decimal } from '../values/decimal.js'
import type { Schedule } from './schedule.js'

export type CommonFields = {
  name: string | undefined
  /** A UUID in lower case. Where the spec has none, it derives from the job's name, or else its file's. */
  externalJobId: string
  chainId: number | undefined
  gasLimit: bigint | undefined
  forwardingAllowed: boolean
  /** How soon the job's data must be mined. Zero means no deadline, and undefined the node's default. */
  observationDeadlineMs?: number
  pipeline: Pipeline
}

/** A timer that is off is undefined. A period may be longer than `setTimeout` can wait. */
export type FluxMonitorFields = {
  type: 'fluxmonitor'
  contractAddress: Address
  /** In percent, exactly as it is written. */
  threshold: Decimal
  absoluteThreshold: Decimal
  maxSpread: Spread
  allowNonPositive: boolean
  pollPeriodMs: number | undefined
  idlePeriodMs: number | undefined
  drumbeat: { schedule: Schedule; randomDelayMs: number } | undefined
  /** The decimals of the pipeline's result, where the job states them. */
  answerDecimals: number | undefined
  /** In juels. */
  minPayment: bigint | undefined
}

export type DirectRequestFields = {
  type: 'directrequest'
  contractAddress: Address
  /** None means anyone. */
  requesters: Address[]
  /** `minContractPaymentLinkJuels`. */
  minPayment: bigint | undefined
  minIncomingConfirmations: number
}

export type CronFields = { type: 'cron'; schedule: Schedule }

export type WebhookFields = {
  type: 'webhook'
  /** Names are in lower case, and `spec` is JSON text. */
  externalInitiators: { name: string; spec: string }[]
}

export type OwnFields = FluxMonitorFields | DirectRequestFields | CronFields | WebhookFields
export type JobType = OwnFields['type']

export type FluxMonitorJob = CommonFields & FluxMonitorFields
export type DirectRequestJob = CommonFields & DirectRequestFields
export type CronJob = CommonFields & CronFields
export type WebhookJob = CommonFields & WebhookFields
export type Job = FluxMonitorJob | DirectRequestJob | CronJob | WebhookJob
