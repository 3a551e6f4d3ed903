import { render, type VNode } from 'preact'
import type { AlertsView, FeedView, FundMeView, NodeView, Overview, Section } from '../dashboard/views.js'
import { OpenAlerts } from './alerts.js'
import { Banner, StateBadge, useTabState } from './banner.js'
import { Problem } from './components.js'
import { Feeds } from './feeds.js'
import { FundMes } from './fundme.js'
import { Jobs } from './jobs.js'
import { Monitor } from './monitor.js'
import { FROM_CHAIN, FROM_STORE, hasToken, pathOf, saveToken, usePoll, usePolls } from './polling.js'
import { openAlertsOf } from './state/open-alerts.js'
import { overallState } from './state/overall-state.js'
import type { Snapshot } from './state/snapshot.js'
import './base.css'
import './components.css'
import './lists.css'

function useSnapshot(): Snapshot {
  const overview = usePoll<Overview>('overview', FROM_STORE)
  const { sections = [], nodes: names = [] } = overview.data ?? {}
  const ifPresent = (section: Section): string[] => sections.filter((one) => one === section)
  const [monitor] = usePolls<AlertsView>(ifPresent('alerts'), FROM_STORE)
  const [feeds] = usePolls<FeedView[]>(ifPresent('feeds'), FROM_CHAIN)
  const [fundMes] = usePolls<FundMeView[]>(ifPresent('fundme'), FROM_CHAIN)
  const nodes = usePolls<NodeView>(
    names.map((name) => pathOf('node', { name })),
    FROM_STORE,
  )
  return { overview, monitor, feeds, fundMes, nodes: names.map((name, i) => ({ name, ...nodes[i] })) }
}

function Page(): VNode {
  const snapshot = useSnapshot()
  const alerts = openAlertsOf(snapshot)
  const state = overallState(snapshot, alerts)
  useTabState({ state, alerts, snapshot })

  const { overview, monitor, nodes, feeds, fundMes } = snapshot
  const all: [id: string, title: string, content: VNode | false | undefined][] = [
    ['alerts', 'Open alerts', <OpenAlerts key="alerts" alerts={alerts} state={state} />],
    ['feeds', 'Feeds', feeds && <Feeds polled={feeds} alerts={alerts} />],
    ['fundme', 'FundMe', fundMes && <FundMes polled={fundMes} />],
    ['jobs', 'Jobs', nodes.length > 0 && <Jobs nodes={nodes} />],
    ['monitor', 'Monitor', monitor && <Monitor polled={monitor} />],
  ]
  const sections = overview.data && state !== 'locked' ? all.filter(([, , content]) => content) : []

  return (
    <>
      <header>
        <h1>
          Feedwright <span class="muted">{overview.data?.title}</span>
        </h1>
        <nav aria-label="Sections">
          {sections.map(([id, title]) => (
            <a key={id} href={`#${id}`}>
              {title}
            </a>
          ))}
        </nav>
        <StateBadge state={state} />
      </header>
      <main>
        {state === 'locked' ? <TokenForm /> : <Banner state={state} alerts={alerts} snapshot={snapshot} />}
        {sections.map(([id, title, content]) => (
          <section key={id} id={id} class={overview.error && 'outdated'} aria-labelledby={`${id}-title`}>
            <h2 id={`${id}-title`}>{title}</h2>
            {content}
          </section>
        ))}
      </main>
    </>
  )
}

function TokenForm(): VNode {
  function submit(event: SubmitEvent): void {
    event.preventDefault()
    saveToken(String(new FormData(event.target as HTMLFormElement).get('token')))
    location.reload()
  }
  return (
    <form class="card gate" onSubmit={submit}>
      <label for="token">This dashboard needs its token</label>
      <p class="muted">
        It is the process's <code>DASHBOARD_TOKEN</code>, and is kept in this tab only.
      </p>
      {hasToken() && <Problem text="that token was refused" />}
      <input id="token" name="token" type="password" autocomplete="current-password" required />
      <button type="submit">Open</button>
    </form>
  )
}

render(<Page />, document.body)
