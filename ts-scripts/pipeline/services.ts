import type { Address, Client, Hex } from 'viem'
import type { Value, ValueMap } from './values/value.js'

type Eventually<T> = T | Promise<T>

/** What a task gives when its result will come from outside, through `resumeTask`. */
export const PENDING = Symbol('pending')

export type Bridge = {
  url: string
  /** Sent as a bearer token. */
  token?: string
}

export type CachedReply = { body: string; storedAt: number }

/** The attributes of an `ethtx` task. What it and its job leave open is undefined, for the sender to choose. */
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
  /** When the oldest of it was asked for, in milliseconds since 1970. Undefined if none was fetched. */
  fetchedAt: number | undefined
  /** It comes from `jobRun.requestBody`, other than as the question to a source. */
  usesRequestBody: boolean
}

/** All that a pipeline needs from its host. A task that lacks its service fails, and says so. */
export type Services = {
  /** Names are in lower case. */
  bridge?(name: string): Bridge | undefined
  /** For `cacheTTL`, with one key for each task of each job. Without it, a compiled task remembers its last reply. */
  bridgeCache?: {
    get(key: string): Eventually<CachedReply | undefined>
    set(key: string, reply: CachedReply): unknown
  }
  /**
   * The `responseURL` for an async bridge, which ends in `/v2/resume/` and the id. It is asked for before the request
   * is sent, and the adapter may answer there before the run has returned as suspended.
   */
  resumeUrl?(id: string, task: string): Eventually<string>
  /** Without a chain id, the host's default chain. */
  client?(chainId: number | undefined): Eventually<Client>
  /** For `ethcall` and `estimategaslimit` in a job without `gasLimit`. Default: 500,000, or 2,500,000 under Amsterdam's rules. */
  gasLimit?(chainId: number | undefined): bigint | undefined
  /** Returns the task's value, which is null for a queued transaction, or `PENDING` to wait for its receipt. */
  sendTransaction?(request: TransactionRequest, observed: ObservedData): Eventually<Value | typeof PENDING>
  /** What time it is by each chain, in milliseconds since 1970, in case the host's clock is wrong. */
  chainTimes?(): ChainTime[]
  /** For `http` and `bridge`. Default: 10 MiB. */
  maxReplyBytes?: number
}

/** Unless it `isLive`, no block has been seen to come, and the time may be any amount later. */
export type ChainTime = { time: number; isLive: boolean }
