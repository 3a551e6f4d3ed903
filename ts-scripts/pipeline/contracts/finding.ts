import type { Address, Client } from 'viem'
import type { JobProblem } from '../problems.js'
import type { Job } from '../spec/job.js'

/** A mismatch between a job and its contract. A `fault` keeps the job from working. */
export type Finding = {
  kind: string
  severity: 'fault' | 'warning'
  text: string
  /** What it is about: a task, or else a field of the spec, which is `contractAddress` unless it is named. */
  task?: string
  field?: string
}

/** A chain, with the node's keys and settings for it. */
export type ChainSetting = {
  id: number
  client: Client
  /** Undefined where they are not known, which leaves them unchecked. */
  keys: readonly Address[] | undefined
  forwarders: readonly Address[]
  /** In juels. */
  minPayment: bigint
  gasLimit: number | undefined
}

export const fault = (kind: string, text: string): Finding => ({ kind, severity: 'fault', text })
export const warning = (kind: string, text: string): Finding => ({ kind, severity: 'warning', text })

/** The finding as a problem at its line of the spec. */
export function locate(
  { pipeline }: Job,
  source: string,
  { task, field = 'contractAddress', text }: Finding,
): JobProblem {
  const lines = source.split(/\r?\n/)
  const lineOf = (key: string): number =>
    lines.findIndex((line) => new RegExp(`^\\s*["']?${key}["']?\\s*=`, 'i').test(line)) + 1
  const line =
    pipeline.tasks.find(({ name }) => name === task)?.line ?? (lineOf(field) || lineOf('contractAddress') || 1)
  return { line, ...(task !== undefined && { task }), message: text }
}
