import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { ago } from '../../common/duration.js'
import { GENERAL } from '../../monitor/alert.js'
import { toneOf } from './banner.js'
import { Badge, Empty, LongText, Search } from './components.js'
import { matches, shortName } from './format.js'
import { type Level, levels, type OpenAlert } from './state/open-alerts.js'
import type { State } from './state/overall-state.js'

/** Up to this many alerts are listed in full, without filters. */
const FEW = 8
/** How many of one level and rule are listed before the rest are collapsed. */
const PREVIEW = 2

export function OpenAlerts({ alerts, state }: { alerts: OpenAlert[]; state: State }): VNode {
  const [query, setQuery] = useState('')
  const [only, setOnly] = useState<Level | undefined>(undefined)
  if (alerts.length === 0) return <Empty>{state === 'healthy' ? 'No alert is open.' : 'Not known.'}</Empty>

  const isFiltered = query !== '' || only !== undefined
  const shown = alerts.filter(
    ({ level, message, source, rule, chain, feedName, isMuted }) =>
      (only ?? level) === level &&
      matches(query, [message, feedName, source, rule, chain, level, isMuted ? 'muted' : '']),
  )
  const countAt = (level: Level): number => alerts.filter((alert) => alert.level === level).length
  return (
    <div class="card">
      {(alerts.length > FEW || isFiltered) && (
        <div class="filters">
          <button type="button" aria-pressed={!only} onClick={() => setOnly(undefined)}>
            all <strong>{alerts.length}</strong>
          </button>
          {levels
            .filter((level) => countAt(level) > 0 || level === only)
            .map((level) => (
              <button
                key={level}
                type="button"
                class={toneOf(level)}
                aria-pressed={level === only}
                onClick={() => setOnly(level === only ? undefined : level)}
              >
                {level} <strong>{countAt(level)}</strong>
              </button>
            ))}
          <Search label="Filter alerts" value={query} onChange={setQuery} />
        </div>
      )}
      {isFiltered && <Empty>{`${shown.length} of ${alerts.length} match.`}</Empty>}
      <ul class="alerts" aria-label="Open alerts">
        {shown.length <= FEW
          ? shown.map((alert) => <Row key={alert.key} alert={alert} />)
          : [...groupsOf(shown)].map(([key, group]) => <Group key={key} alerts={group} />)}
      </ul>
    </div>
  )
}

/** Keeps the order of the levels, so that a flood from one rule cannot push another rule's alert out of sight. */
function groupsOf(alerts: OpenAlert[]): Map<string, OpenAlert[]> {
  const groups = new Map<string, OpenAlert[]>()
  for (const alert of alerts) {
    const key = `${alert.level} ${alert.rule} ${alert.isMuted ?? false}`
    groups.set(key, [...(groups.get(key) ?? []), alert])
  }
  return groups
}

function Group({ alerts }: { alerts: OpenAlert[] }): VNode {
  const rows = alerts.map((alert) => <Row key={alert.key} alert={alert} />)
  const rest = alerts.slice(PREVIEW)
  if (rest.length < 2) return <>{rows}</>
  const { level, rule, source, isMuted } = rest[0] as OpenAlert
  const sources = new Set(rest.map((alert) => alert.source)).size
  return (
    <>
      {rows.slice(0, PREVIEW)}
      <li>
        <details>
          <summary>
            {rest.length} more {isMuted && 'muted '}
            {level} <code>{rule}</code> alerts{' '}
            <span class="muted">from {sources > 1 ? `${sources} sources` : shortName(source)}</span>
          </summary>
          <ul>{rows.slice(PREVIEW)}</ul>
        </details>
      </li>
    </>
  )
}

function Row({ alert }: { alert: OpenAlert }): VNode {
  const { level, message, source, rule, chain, feedName, at, isMuted } = alert
  return (
    <li class="alert">
      <Badge tone={toneOf(level)}>{level}</Badge>
      <span class="message">
        {isMuted && <Badge tone="quiet">muted</Badge>} {feedName && <bdi class="subject">{shortName(feedName)}</bdi>}{' '}
        <LongText text={message} />
      </span>
      <span class="origin muted" title={`Source: ${source}`}>
        {chain && chain !== GENERAL && `${chain} · `}
        {rule}
        {at !== undefined && <time title={new Date(at).toLocaleString()}> · {ago(at)}</time>}
      </span>
    </li>
  )
}
