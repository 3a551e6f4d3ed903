import type { VNode } from 'preact'
import { ago } from '../../common/duration.js'
import type { Alert, Severity } from '../../monitor/alert.js'
import type { AlertsView } from '../dashboard/views.js'
import { Badge, Empty, Loaded, type Tone } from './components.js'
import { shortHex } from './format.js'
import type { Live } from './polling.js'

const tones: Record<Severity, Tone> = { INFO: 'quiet', WARNING: 'warn', CRITICAL: 'bad', ERROR: 'bad' }

export function Alerts({ live }: { live: Live<AlertsView> }): VNode {
  return (
    <Loaded live={live}>
      {({ open, past, mutes, parts }) => (
        <div class="card pair wide-first">
          <div>
            <h4>Open</h4>
            <div aria-live="polite">
              {open.length === 0 ? <Empty>No alert is open.</Empty> : <AlertList label="Open alerts" alerts={open} />}
            </div>
            <h4>Past</h4>
            {past.every(({ id }) => open.some((alert) => alert.id === id)) ? (
              <Empty>There is no other alert yet.</Empty>
            ) : (
              <AlertList label="Past alerts" alerts={past.filter(({ id }) => !open.some((alert) => alert.id === id))} />
            )}
          </div>
          <div>
            <h4>Health</h4>
            <ul class="rows" aria-label="Health">
              {parts
                .toSorted((a, b) => Number(a.isHealthy) - Number(b.isHealthy))
                .map(({ type, name, kind, isHealthy, problem, waiting }) => (
                  <li key={type + name}>
                    <Badge tone={isHealthy ? 'good' : 'bad'}>{isHealthy ? 'up' : 'down'}</Badge>
                    <span>
                      {name}{' '}
                      <span class="muted">
                        {problem ?? (kind === name || !kind ? type : kind)}
                        {waiting ? `; ${waiting} waiting` : ''}
                      </span>
                    </span>
                  </li>
                ))}
            </ul>
            <h4>Mutes</h4>
            {mutes.length === 0 ? (
              <Empty>Nothing is muted.</Empty>
            ) : (
              <ul class="rows" aria-label="Mutes">
                {mutes.map(({ chain = 'every chain', severities, until }) => (
                  <li key={chain + severities}>
                    <Badge tone="quiet">muted</Badge>
                    <span>
                      {severities.join(', ')} on {chain}{' '}
                      <span class="muted">
                        {until ? `until ${new Date(until).toLocaleString()}` : 'until it is lifted'}
                      </span>
                    </span>
                  </li>
                ))}
              </ul>
            )}
          </div>
        </div>
      )}
    </Loaded>
  )
}

function AlertList({ label, alerts }: { label: string; alerts: (Alert & { wasMuted?: boolean })[] }): VNode {
  return (
    <ul class="rows" aria-label={label}>
      {alerts.map(({ id, severity, isRecovery, message, at, wasMuted }) => (
        <li key={id}>
          <Badge tone={isRecovery ? 'good' : tones[severity]}>
            {isRecovery ? 'recovered' : severity.toLowerCase()}
          </Badge>
          <span title={message}>
            {shortHex(message)}{' '}
            <span class="muted" aria-live="off">
              {ago(at)}
              {wasMuted && ', muted'}
            </span>
          </span>
        </li>
      ))}
    </ul>
  )
}
