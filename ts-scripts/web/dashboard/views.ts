// What the dashboard's API returns. Amounts are decimal text, and times are milliseconds since 1970.
import type { MonitorStatus } from '../../monitor/controls.js'
import type { PastAlert } from '../../monitor/state/status.js'
import type { JobRun, NodeStatus } from '../../node/status.js'

export type Section = 'feeds' | 'fundme' | 'jobs' | 'alerts'
export type Overview = { title: string; sections: Section[]; nodes: string[] }

export type FeedView = {
  id: string
  name: string
  chain: string
  address?: string
  /** `ok`, or the fault. */
  status: string
  reason?: string
  price?: string
  /** In seconds. */
  age?: number
  maxAge?: number
}

export type RoundView = { id: number; answer?: string; submissions: Record<string, string> }

export type FeedDetail = {
  /** Oldest first. */
  history: { at: number; price: string }[]
  /** Newest first, with the submissions by oracle. */
  rounds: RoundView[]
  oracles: string[]
  /** How many blocks are searched for submissions. */
  blocks: number
  problems: string[]
}

export type FundMeView = { address: string; chain: string } & (
  | { problem: string }
  | {
      currency: string
      raised: string
      /** Absent while the price is refused, or in doubt, for the reason in `refusal` or `atBound`. */
      raisedUsd?: string
      refusal?: string
      atBound?: string
      minimumUsd: string
      funderCount: number
      funders: { address: string; amount: string }[]
    }
)

export type Graph = {
  tasks: { name: string; type: string }[]
  edges: { from: string; to: string; isImplicit: boolean }[]
}
export type JobView = { graph: Graph; runs: JobRun[] }
export type NodeView = NodeStatus
export type AlertsView = MonitorStatus & {
  /** The CRITICAL and ERROR events of the last hour, newest first. Empty on later pages. */
  events: PastAlert[]
  /** One page of the history, newest first. */
  past: PastAlert[]
  /** The `before` of the next page. Absent on the last. */
  olderBefore?: number
}
