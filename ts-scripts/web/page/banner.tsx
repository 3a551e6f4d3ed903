import type { VNode } from 'preact'
import { useLayoutEffect } from 'preact/hooks'
import { ago } from '../../common/duration.js'
import { countOf } from '../../common/text.js'
import { Badge, type Tone } from './components.js'
import { sentence } from './format.js'
import { type Level, levels, type OpenAlert } from './state/open-alerts.js'
import type { State } from './state/overall-state.js'
import type { Snapshot } from './state/snapshot.js'

const CIRCLE = 'M8 0a8 8 0 1 0 0 16A8 8 0 0 0 8 0'
const OCTAGON = 'M5 0h6l5 5v6l-5 5H5l-5-5V5z'
const SQUARE = 'M1 1h14v14H1z'
const QUESTION = 'M5.7 6a2.3 2.3 0 1 1 3.3 2q-1 .5-1 1.3M8 12.2v.1'

type Look = { label: string; tone: Tone; shape: string; mark: string }

/** The icons differ in shape, so that colour is never the only sign. */
const looks: Record<State, Look> = {
  critical: { label: 'Critical', tone: 'bad', shape: OCTAGON, mark: 'M5 5l6 6M11 5l-6 6' },
  error: { label: 'Error', tone: 'bad', shape: SQUARE, mark: 'M8 4v5M8 12v.1' },
  unknown: { label: 'Unknown', tone: 'unsure', shape: SQUARE, mark: QUESTION },
  warning: { label: 'Warning', tone: 'warn', shape: 'M8 0l8 15.5H0z', mark: 'M8 6v4M8 13v.1' },
  healthy: { label: 'Healthy', tone: 'good', shape: CIRCLE, mark: 'M4.5 8.5L7 11l4.5-5.5' },
  disconnected: { label: 'Disconnected', tone: 'unsure', shape: SQUARE, mark: 'M4.5 11.5l7-7' },
  loading: { label: 'Loading', tone: 'quiet', shape: CIRCLE, mark: 'M4.5 8v.1M8 8v.1M11.5 8v.1' },
  locked: { label: 'Locked', tone: 'quiet', shape: SQUARE, mark: 'M5 8h6' },
}

const iconColours: Record<Tone, string> = {
  bad: '#d92d38',
  unsure: '#7d4fd6',
  warn: '#c27c00',
  good: '#1a9155',
  quiet: '#737d8f',
}

function iconOf(state: State): string {
  const { tone, shape, mark } = looks[state]
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path d="${shape}" fill="${iconColours[tone]}"/><path d="${mark}" fill="none" stroke="#fff" stroke-width="1.8" stroke-linecap="round"/></svg>`
  return `data:image/svg+xml,${encodeURIComponent(svg)}`
}

export function toneOf(level: Level): Tone {
  return level === 'info' ? 'quiet' : looks[level].tone
}

type Props = { state: State; alerts: OpenAlert[]; snapshot: Snapshot }

/** Shows the state in the tab's title and icon. A plain effect would wait for a paint, which a hidden tab never has. */
export function useTabState({ state, alerts, snapshot }: Props): void {
  const count = alerts[0]?.level === state ? ` (${alerts.filter(({ level }) => level === state).length})` : ''
  const title = [looks[state].label + count, snapshot.overview.data?.title, 'Feedwright'].filter(Boolean).join(' · ')
  useLayoutEffect(() => {
    document.title = title
    document.querySelector('link[rel=icon]')?.setAttribute('href', iconOf(state))
  }, [title])
}

export function StateBadge({ state }: { state: State }): VNode {
  return <Badge tone={looks[state].tone}>{looks[state].label}</Badge>
}

export function Banner(props: Props): VNode {
  const { state, snapshot } = props
  const { error, receivedAt } = snapshot.overview
  const mutes = snapshot.monitor?.data?.mutes ?? []
  return (
    <section id="state" class={`banner ${looks[state].tone}`} aria-label="Overall state">
      <img src={iconOf(state)} alt="" />
      <div role="status">
        <h2>{looks[state].label}</h2>
        {error ? (
          <p role="alert">
            {sentence(error.message)} {receivedAt && 'The data below is out of date. '}The page keeps trying.
          </p>
        ) : (
          <p>{summaryOf(props)}</p>
        )}
      </div>
      <p class="aside">
        {receivedAt && <span>{error ? `Last updated ${ago(receivedAt)}` : scopeOf(snapshot)}</span>}
        {!error && mutes.length > 0 && <a href="#monitor">{countOf(mutes.length, 'mute')} active</a>}
      </p>
    </section>
  )
}

function summaryOf({ state, alerts }: Props): string {
  if (state === 'loading') return 'The state is not known yet.'
  if (alerts.length === 0) return 'Every check passes.'
  const counts = levels.flatMap((level) => {
    const { length } = alerts.filter((alert) => alert.level === level)
    return length === 0 ? [] : level === 'error' || level === 'warning' ? countOf(length, level) : `${length} ${level}`
  })
  const muted = alerts.filter(({ isMuted }) => isMuted).length
  return `${countOf(alerts.length, 'open alert')}: ${counts.join(', ')}${muted > 0 ? ` (${muted} muted)` : ''}`
}

/** Such as `99 of 100 feeds ok · 3 of 3 nodes running`. */
function scopeOf({ feeds, nodes, monitor }: Snapshot): string {
  const share = <T,>(all: T[] = [], noun: string, word: string, passes: (one: T) => unknown): string[] =>
    all.length === 0 ? [] : [`${all.filter(passes).length} of ${countOf(all.length, noun)} ${word}`]
  const sources = monitor?.data?.parts.filter(({ type }) => type === 'source')
  return [
    ...share(feeds?.data, 'feed', 'ok', ({ status }) => status === 'ok' && !feeds?.error),
    ...share(nodes, 'node', 'running', ({ data, error }) => data?.processes.length && !error),
    ...share(sources, 'source', 'up', ({ isHealthy }) => isHealthy && !monitor?.error),
  ].join(' · ')
}
