// Gathers all that is wrong into one list: the monitor's alerts, the nodes' problems, and what the page itself sees.
import { type Alert, isSevere } from '../../../monitor/alert.js'
import type { PartHealth } from '../../../monitor/controls.js'
import { isMuted } from '../../../monitor/state/mutes.js'
import { describeSubject } from '../../../node/health/problem-subject.js'
import type { AlertsView, FeedView, FundMeView, NodeView } from '../../dashboard/views.js'
import type { Polled, Snapshot } from './snapshot.js'

/** Worst first. `unknown` is for what cannot be checked, and so might be anything. */
export const levels = ['critical', 'error', 'unknown', 'warning', 'info'] as const
export type Level = (typeof levels)[number]

const ROUTE_FAILED = 'no-data'

export type OpenAlert = {
  key: string
  level: Level
  /** The monitor's rule, the kind of a node's problem, or a feed's status. */
  rule: string
  source: string
  message: string
  chain?: string
  at?: number
  isMuted?: boolean
  /** The id of the feed that it may be about. */
  feedId?: string
  /** That feed's description, where the message gives only its address. */
  feedName?: string
}

/** Worst first. Within a level the muted ones come last, and the rest newest first. */
export function openAlertsOf({ overview, monitor, nodes, feeds, fundMes }: Snapshot): OpenAlert[] {
  const raised = monitor?.data?.open ?? []
  return (
    [
      ...alertsFrom(monitor, 'monitor', "The monitor's state", (data) => monitorAlerts(data, feeds?.data ?? [])),
      ...nodes.flatMap((node) =>
        alertsFrom(node, node.name, `The state of ${node.name}`, (data) =>
          nodeAlerts(node.name, data, nodes.length > 1),
        ),
      ),
      ...alertsFrom(feeds, 'feeds', 'The feeds', (data) => feedAlerts(data, raised)),
      ...alertsFrom(fundMes, 'fundme', 'The FundMes', (data) => data.flatMap((one) => fundMeAlerts(one, raised))),
    ]
      // Without a connection every route fails, and the banner says so once.
      .filter(({ rule }) => !(overview.error && rule === ROUTE_FAILED))
      .sort(
        (a, b) =>
          levels.indexOf(a.level) - levels.indexOf(b.level) ||
          Number(a.isMuted ?? false) - Number(b.isMuted ?? false) ||
          (b.at ?? Number.MAX_SAFE_INTEGER) - (a.at ?? Number.MAX_SAFE_INTEGER),
      )
  )
}

/** A route that fails keeps its last alerts, and adds one. */
function alertsFrom<T>(
  polled: Polled<T> | undefined,
  source: string,
  label: string,
  alertsOf: (data: T) => OpenAlert[],
): OpenAlert[] {
  const { data, error } = polled ?? {}
  const failure = error ? [alert('unknown', ROUTE_FAILED, source, `${label} cannot be read: ${error.message}`)] : []
  return [...failure, ...(data ? alertsOf(data) : [])]
}

function alert(level: Level, rule: string, source: string, message: string, subject = ''): OpenAlert {
  return { key: JSON.stringify([rule, source, subject]), level, rule, source, message }
}

function monitorAlerts({ isRunning, open, events, parts, mutes }: AlertsView, feeds: FeedView[]): OpenAlert[] {
  const feedNames = new Map(feeds.map(({ id, name }) => [id, name]))
  const listed = events.map((one) => ({ ...one, message: `${one.message} This event is listed for an hour.` }))
  const raised = [...open, ...listed].map((one): OpenAlert => {
    const { key, severity, rule, source, message, chain, at, subject } = one
    const level = severity.toLowerCase() as Level
    const feedId = subject && `${source} ${subject}`
    const name = feedId && feedNames.get(feedId)
    const feedName = name && !message.includes(name) ? name : undefined
    return { key, level, rule, source, message, chain, at, feedId, feedName, isMuted: isMuted(mutes, one) }
  })
  if (!isRunning)
    return [
      alert('critical', 'not-running', 'monitor', 'The monitor is not running, so it raises no alerts.'),
      ...raised,
    ]
  if (!parts.some(({ type }) => type === 'source'))
    raised.push(alert('warning', 'no-sources', 'monitor', 'The monitor has no sources, so it watches nothing.'))
  return [...raised, ...parts.filter((part) => !part.isHealthy && !isReported(part, open)).map(partAlert)]
}

function isReported({ type, name, problem = '' }: PartHealth, open: Alert[]): boolean {
  return open.some(({ kind, source, rule, subject, message, severity }) => {
    if (severity === 'INFO') return false
    if (type === 'source') return source === name && (rule === 'down' || message.includes(problem))
    return kind === 'monitor' && (type === 'channel' ? subject === name : message.includes(problem))
  })
}

/** A rule waits before it raises an alert, and may be turned off. The part is failing all the same. */
function partAlert({ type, name, chain, problem }: PartHealth): OpenAlert {
  return type === 'source'
    ? { ...alert('unknown', 'not-polled', name, `The source ${name} is not being checked: ${problem}`), chain }
    : alert('warning', `${type}-failing`, name, `The ${type} ${name} has a problem: ${problem}`)
}

function nodeAlerts(name: string, { processes, problems, jobs }: NodeView, isOneOfMany: boolean): OpenAlert[] {
  const label = isOneOfMany ? name : 'The node'
  const alerts = problems.map((problem, i): OpenAlert => {
    const { severity, kind, text, since } = problem
    const subject = describeSubject(problem)
    // The text cannot be the key, since its figures change.
    const nth = problems.slice(0, i).filter((one) => one.kind === kind && describeSubject(one) === subject).length
    const message = `${isOneOfMany ? `${name}, ` : ''}${subject}: ${text}`
    return {
      ...alert(severity === 'fault' ? 'critical' : 'warning', kind, name, message, `${subject} ${nth}`),
      at: since,
    }
  })
  // A node whose store fails has no recent report there, but the process itself still lists its problems.
  if (processes.length === 0 && problems.length === 0)
    return [alert('critical', 'not-running', name, `${label} is not running.`)]
  if (processes.length === 0)
    return [alert('critical', 'not-reporting', name, `${label} has stopped reporting.`), ...alerts]
  return jobs.length > 0 ? alerts : [...alerts, alert('warning', 'no-jobs', name, `${label} has no jobs.`)]
}

function feedAlerts(feeds: FeedView[], raised: Alert[]): OpenAlert[] {
  const reported = new Set(raised.filter(isSevere).map(({ source, subject }) => `${source} ${subject}`))
  const alerts = feeds.flatMap(({ id, name, chain, status, reason = status }): OpenAlert[] => {
    if (status === 'unreachable')
      return [alert('unknown', status, chain, `The feeds of ${chain} cannot be read: ${reason}`)]
    if (status === 'ok' || reported.has(id)) return []
    return [{ ...alert('critical', status, chain, `feed ${name}: ${reason}`, id), feedId: id }]
  })
  // All the feeds of an unreachable chain share one alert.
  return [...new Map(alerts.map((one) => [one.key, one])).values()]
}

function fundMeAlerts(view: FundMeView, raised: Alert[]): OpenAlert[] {
  const { chain: source, address } = view
  if ('problem' in view)
    return [alert('unknown', 'unreachable', source, `The FundMe ${address} cannot be read: ${view.problem}`)]
  const problem = view.refusal ?? view.atBound
  if (!problem || raised.some((one) => one.source === source && isSevere(one))) return []
  return [alert('critical', view.refusal ? 'refusing' : 'at-bound', source, `The FundMe ${address}: ${problem}`)]
}
