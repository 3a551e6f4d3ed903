import type { AlertsView, FeedView, FundMeView, NodeView, Overview } from '../../dashboard/views.js'

/** A route's last reply. After a failure `data` is out of date. `status` is 0 when no reply came. */
export type Polled<T> = { data?: T; receivedAt?: number; error?: { status: number; message: string } }

/** All that the overall state depends on. What the process does not have is left out. */
export type Snapshot = {
  overview: Polled<Overview>
  monitor?: Polled<AlertsView>
  nodes: (Polled<NodeView> & { name: string })[]
  feeds?: Polled<FeedView[]>
  fundMes?: Polled<FundMeView[]>
}
