import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { ago } from '../../common/duration.js'
import type { Mute, PartHealth } from '../../monitor/controls.js'
import type { AlertsView } from '../dashboard/views.js'
import { toneOf } from './banner.js'
import { Badge, Empty, Loaded, LongText, useShortList } from './components.js'
import { pathOf, usePoll } from './polling.js'
import type { Level } from './state/open-alerts.js'
import type { Polled } from './state/snapshot.js'

export function Monitor({ polled }: { polled: Polled<AlertsView> }): VNode {
  return (
    <Loaded polled={polled}>
      {(view) => (
        <div class="card pair narrow-first">
          <div>
            <h4>Health</h4>
            <Health parts={view.parts} />
            <h4>Mutes</h4>
            <Mutes mutes={view.mutes} />
          </div>
          <div>
            <h4>Alert history</h4>
            <History newest={view} />
          </div>
        </div>
      )}
    </Loaded>
  )
}

function Health({ parts }: { parts: PartHealth[] }): VNode {
  const failingFirst = parts.toSorted((a, b) => Number(a.isHealthy) - Number(b.isHealthy))
  const [shown, toggle] = useShortList(failingFirst, 'parts')
  return (
    <>
      <ul class="rows" aria-label="Health">
        {shown.map(({ type, name, kind, isHealthy, problem, waiting }) => (
          <li key={type + name}>
            <Badge tone={isHealthy ? 'good' : 'bad'}>{isHealthy ? 'up' : 'down'}</Badge>
            <span>
              {name}{' '}
              <span class="muted">
                {problem ? <LongText text={problem} /> : kind === name || !kind ? type : kind}
                {waiting ? `; ${waiting} waiting` : ''}
              </span>
            </span>
          </li>
        ))}
      </ul>
      {toggle}
    </>
  )
}

function Mutes({ mutes }: { mutes: Mute[] }): VNode {
  if (mutes.length === 0) return <Empty>Nothing is muted.</Empty>
  return (
    <ul class="rows" aria-label="Mutes">
      {mutes.map(({ chain = 'every chain', severities, until }) => (
        <li key={chain + severities}>
          <Badge tone="quiet">muted</Badge>
          <span>
            {severities.join(', ')} on {chain}{' '}
            <span class="muted">{until ? `until ${new Date(until).toLocaleString()}` : 'until it is unmuted'}</span>
          </span>
        </li>
      ))}
    </ul>
  )
}

function History({ newest }: { newest: AlertsView }): VNode {
  // The `before` of each page that the user has gone back through.
  const [pages, setPages] = useState<number[]>([])
  const before = pages.at(-1)
  const [firstFew, toggle] = useShortList(newest.past, 'recent alerts')
  const page = ({ past, olderBefore }: AlertsView): VNode => (
    <>
      <PastAlerts past={past} />
      {before === undefined ? (
        toggle
      ) : (
        <button type="button" class="show-all" onClick={() => setPages(pages.slice(0, -1))}>
          Newer alerts
        </button>
      )}{' '}
      {olderBefore !== undefined && (
        <button type="button" class="show-all" onClick={() => setPages([...pages, olderBefore])}>
          Older alerts
        </button>
      )}
    </>
  )
  if (before !== undefined) return <OlderPage before={before}>{page}</OlderPage>
  return page(firstFew.length < newest.past.length ? { ...newest, past: firstFew, olderBefore: undefined } : newest)
}

function OlderPage({ before, children }: { before: number; children(view: AlertsView): VNode }): VNode {
  return <Loaded polled={usePoll<AlertsView>(pathOf('alerts', { before: String(before) }))}>{children}</Loaded>
}

function PastAlerts({ past }: Pick<AlertsView, 'past'>): VNode {
  if (past.length === 0) return <Empty>No alert has been raised.</Empty>
  return (
    <ul class="rows" aria-label="Past alerts">
      {past.map(({ id, severity, isRecovery, message, at, wasMuted }) => {
        const level = severity.toLowerCase() as Level
        return (
          <li key={id}>
            <Badge tone={isRecovery ? 'good' : toneOf(level)}>{isRecovery ? 'recovered' : level}</Badge>
            <span>
              <LongText text={message} />{' '}
              <span class="muted">
                {ago(at)}
                {wasMuted && ', muted'}
              </span>
            </span>
          </li>
        )
      })}
    </ul>
  )
}
