import { type Context, Hono } from 'hono'
import { describeError } from '../../chain/rpc/rpc-error.js'
import { isEvent, isSevere } from '../../monitor/alert.js'
import { MAX_ALERTS_READ, type MonitorState, type PastAlert } from '../../monitor/state/status.js'
import type { NodeDb } from '../../node/schema.js'
import { css, html, script } from '../generated/page.js'
import { refuse } from '../server.js'
import { type Access, checkHost, checkToken } from './access.js'
import { type FeedGroup, feedIdOf, viewFeedDetail, viewFeeds, viewFundMe, type WatchedFundMe } from './chain-views.js'
import { maskedJson } from './mask.js'
import { createRoundReader } from './rounds.js'
import type { AlertsView, JobView, NodeView, Overview, Section } from './views.js'

/** Viewers share each reply for this long, so more viewers cost no more RPC requests. */
const CACHE_MS = 1_500
const RUNS_SHOWN = 12
const HISTORY_PAGE = 30
const EVENT_SHOWN_MS = 3_600_000

const headers = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-store',
}

export type WatchedNode = {
  name: string
  withDb<T>(query: (db: NodeDb) => Promise<T>): Promise<T>
  /** The default reads it from the store. */
  status?(): Promise<NodeView>
}

/** What a process has to show. The lists are functions, since jobs and configs change while it runs. */
export type DashboardParts = {
  title: string
  feeds(): FeedGroup[]
  fundMes?(): WatchedFundMe[]
  nodes?: WatchedNode[]
  monitor?: MonitorState
}

/** The page, which holds no data, and the read-only API that it polls. */
export function dashboardRoutes(parts: DashboardParts, access: Access): Hono {
  const { title, feeds, fundMes = () => [], nodes = [], monitor } = parts
  const app = new Hono()
  const readRounds = createRoundReader()
  const replies = new Map<string, Promise<string>>()

  for (const [path, type, body] of [
    ['/', 'text/html', html],
    ['/page.css', 'text/css', css],
    ['/page.js', 'text/javascript', script],
  ] as const) {
    app.get(path, checkHost(access), (context) =>
      context.body(body, 200, { ...headers, 'content-type': `${type}; charset=utf-8` }),
    )
  }
  app.use('/api/*', checkHost(access), checkToken(access))

  async function replyCached(context: Context, key: string, view: () => Promise<unknown>): Promise<Response> {
    if (!replies.has(key)) {
      const reply = view().then(maskedJson)
      const evictLater = (): unknown => setTimeout(() => replies.delete(key), CACHE_MS).unref()
      replies.set(key, reply)
      reply.then(evictLater, evictLater)
    }
    try {
      return context.body((await replies.get(key)) ?? '', 200, { ...headers, 'content-type': 'application/json' })
    } catch (error) {
      return refuse(context, 502, describeError(error))
    }
  }

  app.get('/api/overview', (context) =>
    replyCached(context, 'overview', async (): Promise<Overview> => {
      const has = { feeds: feeds().length > 0, fundme: fundMes().length > 0, jobs: nodes.length > 0, alerts: monitor }
      const sections = (Object.keys(has) as Section[]).filter((section) => has[section])
      return { title, sections, nodes: nodes.map(({ name }) => name) }
    }),
  )

  app.get('/api/feeds', (context) =>
    replyCached(context, 'feeds', async () => (await Promise.all(feeds().map(viewFeeds))).flat()),
  )

  app.get('/api/feed', (context) => {
    const id = context.req.query('id')
    const all = feeds().flatMap((group) => group.feeds.map(({ feed }) => ({ group, feed })))
    const found = all.find(({ group, feed }) => feedIdOf(group, feed) === id)
    if (!found) return refuse(context, 404, 'there is no such feed')
    return replyCached(context, `feed ${id}`, () => viewFeedDetail(found.group, found.feed, readRounds))
  })

  app.get('/api/fundme', (context) => replyCached(context, 'fundme', () => Promise.all(fundMes().map(viewFundMe))))

  app.get('/api/node', async (context) => {
    const { name, job } = context.req.query()
    const node = nodes.find((one) => one.name === name)
    if (!node) return refuse(context, 404, 'there is no such node')
    // A monitor has no node, and so never loads one.
    const { runsOf, statusOf } = await import('../../node/status.js')
    if (job === undefined) return replyCached(context, `node ${name}`, () => node.status?.() ?? node.withDb(statusOf))

    return replyCached(context, `job ${name} ${job}`, () =>
      node.withDb(async (db): Promise<JobView> => {
        const runs = await runsOf(db, { job, limit: RUNS_SHOWN })
        const stored = await db
          .selectFrom('node_jobs')
          .select('graph')
          .where('external_id', '=', job)
          .executeTakeFirstOrThrow()
        return { graph: JSON.parse(stored.graph), runs }
      }),
    )
  })

  app.get('/api/alerts', (context) => {
    if (!monitor) return refuse(context, 404, 'this process has no monitor')
    const before = context.req.query('before')
    if (before !== undefined && !/^\d{1,15}$/.test(before))
      return refuse(context, 422, '"before" must be the number of an alert')
    return replyCached(context, `alerts ${before}`, async (): Promise<AlertsView> => {
      const found = await monitor.alerts({ limit: HISTORY_PAGE + 1, before: before ? Number(before) : undefined })
      const past = found.slice(0, HISTORY_PAGE)
      const olderBefore = found.length > HISTORY_PAGE ? past.at(-1)?.number : undefined
      const events = before ? [] : await recentEvents(monitor, found)
      return { ...(await monitor.status()), events, past, olderBefore }
    })
  })
  return app
}

/** An event opens no incident. Without these, the page would say Healthy right after a slash or a change of owner. */
async function recentEvents(monitor: MonitorState, newest: PastAlert[]): Promise<PastAlert[]> {
  const isRecent = ({ at }: PastAlert): boolean => Date.now() - at < EVENT_SHOWN_MS
  const hasMore = newest.length > HISTORY_PAGE && newest.every(isRecent)
  const alerts = hasMore ? await monitor.alerts({ limit: MAX_ALERTS_READ }) : newest
  return alerts.filter((alert) => isRecent(alert) && isEvent(alert) && isSevere(alert))
}
