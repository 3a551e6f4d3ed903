import { maxAgeFor } from '../../feeds/directory/directory.js'
import { checkNameOf, mergeProblems, problemsOf } from '../../node/health/health.js'
import { isFault } from '../../node/health/problems.js'
import type { RunningNode } from '../../node/start-node.js'
import { type NodeStatus, statusOf } from '../../node/status.js'
import { catchingUpProblems } from '../health-routes.js'
import type { DashboardParts } from './routes.js'

const DAY_MS = 86_400_000

/** A node shows its jobs, and the feeds that they serve. A job's heartbeat sets its feed's maximum age. */
export function nodeParts(node: RunningNode): DashboardParts {
  const { db, chains } = node.context
  return {
    title: 'Oracle node',
    nodes: [{ name: 'node', withDb: (query) => query(db), status: () => currentStatus(node) }],
    feeds: () =>
      chains.flatMap(({ id, network, client }) => {
        const limits = new Map<string, number>()
        for (const {
          job: { spec },
        } of node.jobs.loaded.values()) {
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

/** Adds the problems that this process has not stored, such as a failure of the store itself. */
async function currentStatus(node: RunningNode): Promise<NodeStatus> {
  const stored = await statusOf(node.context.db)
  const unstored = problemsOf(node.report()).filter(
    (own) => !stored.problems.some((one) => one.kind === own.kind && checkNameOf(one) === checkNameOf(own)),
  )
  const known = [...stored.problems, ...unstored]
  const problems = mergeProblems([...catchingUpProblems(node, known), ...known])
  return { ...stored, problems, isHealthy: stored.isHealthy && !problems.some(isFault) }
}
