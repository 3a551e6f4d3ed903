import { maxAgeFor } from '../../feeds/directory/directory.js'
import type { RunningNode } from '../../node/start-node.js'
import type { DashboardParts } from './routes.js'

const DAY_MS = 86_400_000

/** A node shows its jobs, and the feeds that they serve. A job's heartbeat sets its feed's maximum age. */
export function nodeParts({ context: { db, chains }, jobs }: RunningNode): DashboardParts {
  return {
    title: 'Oracle node',
    nodes: [{ name: 'node', withDb: (query) => query(db) }],
    feeds: () =>
      chains.flatMap(({ id, network, client }) => {
        const limits = new Map<string, number>()
        for (const {
          job: { spec },
        } of jobs.loaded.values()) {
          if (spec.type !== 'fluxmonitor' || (spec.chainId ?? id) !== id) continue
          const nextRun = spec.drumbeat?.schedule.next(Date.now()) ?? 0
          const drumbeatMs = spec.drumbeat && spec.drumbeat.schedule.next(nextRun) - nextRun
          limits.set(spec.contractAddress, maxAgeFor(Math.ceil((spec.idlePeriodMs ?? drumbeatMs ?? DAY_MS) / 1000)))
        }
        const feeds = [...limits].map(([feed, maxAge]) => ({ feed, maxAge }))
        return feeds.length === 0 ? [] : [{ name: network.title, connect: async () => client, feeds }]
      }),
  }
}
