import type { Address, Client, Hex } from 'viem'
import type { Value, ValueMap } from './values/value.js'

type MaybePromise<T> = T | Promise<T>

/** What a task returns when its result will come from outside, through `resumeTask`. */
export const PENDING = Symbol('pending')

export type Bridge = {
  url: string
  /** Sent as a bearer token. */
  token?: string
}

export type CachedReply = { body: string; storedAt: number }

/** The attributes of an `ethtx` task. One that neither the task nor the job sets is undefined, and the sender chooses it. */
export type TransactionRequest = {
  /** The id with which the task is resumed. It is the same on a retry, and in a run with the same `seed`. */
  id: string
  task: string
  chainId: number | undefined
  /** The keys to choose from. None means any. */
  from: Address[]
  to: Address
  data: Hex
  gasLimit: bigint | undefined
  minConfirmations: number | undefined
  failOnRevert: boolean
  /** `transmitChecker` asks to send it only if a call succeeds. */
  simulate: boolean
  meta: ValueMap
}

/** The outside data that a task depends on. */
export type ObservedData = {
  /** When the oldest data was requested, in milliseconds since 1970. Undefined if none was fetched. */
  fetchedAt: number | undefined
  /** Some data comes from `jobRun.requestBody`. A body that only goes into a request to a source does not count. */
  usesRequestBody: boolean
}

/** All that a pipeline needs from its host. A task fails if the service that it needs is missing. */
export type Services = {
  /** Names are in lower case. */
  bridge?(name: string): Bridge | undefined
  /** For `cacheTTL`, with one key for each task of each job. Without it, a compiled task remembers its last reply. */
  bridgeCache?: {
    get(key: string): MaybePromise<CachedReply | undefined>
    set(key: string, reply: CachedReply): unknown
  }
  /**
   * The `responseURL` for an async bridge, which ends in `/v2/resume/` and the id. It is called before the request
   * is sent, and the adapter may answer there before the run has returned as suspended.
   */
  resumeUrl?(id: string, task: string): MaybePromise<string>
  /** Without a chain id, the host's default chain. */
  client?(chainId: number | undefined): MaybePromise<Client>
  /** For `ethcall` and `estimategaslimit` in a job without `gasLimit`. Default: 500,000, or 2,500,000 under Amsterdam's rules. */
  gasLimit?(chainId: number | undefined): bigint | undefined
  /** Returns the task's value, which is null for a queued transaction, or `PENDING` to wait for its receipt. */
  sendTransaction?(request: TransactionRequest, observed: ObservedData): MaybePromise<Value | typeof PENDING>
  /** The current time on each chain, in milliseconds since 1970, in case the host's clock is wrong. */
  chainTimes?(): ChainTime[]
  /** For `http` and `bridge`. Default: 10 MiB. */
  maxReplyBytes?: number
}

/** `isLive` is false until a new block has been seen. Until then, the real time may be any amount later. */
export type ChainTime = { time: number; isLive: boolean }
