import { render, type VNode } from 'preact'
import { countOf } from '../../common/text.js'
import type { AlertsView, Overview, Section } from '../dashboard/views.js'
import { Alerts } from './alerts.js'
import { Badge, Empty, Problem } from './components.js'
import { Feeds } from './feeds.js'
import { sentence } from './format.js'
import { FundMes } from './fundme.js'
import { Jobs } from './jobs.js'
import { hasToken, keepToken, type Live, useLive } from './polling.js'
import './base.css'
import './components.css'

const titles: Record<Section, string> = { feeds: 'Feeds', fundme: 'FundMe', jobs: 'Jobs', alerts: 'Alerts' }

function Page(): VNode {
  const { data, error } = useLive<Overview>('overview')
  const alerts = useLive<AlertsView>(data?.sections.includes('alerts') ? 'alerts' : undefined)
  const isLocked = error?.status === 401
  const overview = isLocked ? undefined : data
  const open = alerts.data?.open ?? []

  return (
    <>
      <header>
        <h1>
          Feedwright <span class="muted">{overview?.title}</span>
        </h1>
        <nav aria-label="Sections">
          {overview?.sections.map((section) => (
            <a key={section} href={`#${section}`}>
              {titles[section]}
            </a>
          ))}
        </nav>
        {overview && open.length > 0 && (
          <a href="#alerts">
            <Badge tone={open.some(({ severity }) => severity !== 'WARNING') ? 'bad' : 'warn'}>
              {countOf(open.length, 'open alert')}
            </Badge>
          </a>
        )}
        {overview && <Badge tone={error ? 'bad' : 'good'}>{error ? 'offline' : 'live'}</Badge>}
      </header>
      <main>
        {isLocked && <TokenForm />}
        {error && !isLocked && (
          <p class="problem" role="alert">
            {sentence(error.message)} {data && 'What you see is from before. The page keeps trying.'}
          </p>
        )}
        {!data && !error && <Empty>Loading…</Empty>}
        {overview?.sections.map((section) => (
          <section key={section} id={section} aria-labelledby={`${section}-title`}>
            <h2 id={`${section}-title`}>{titles[section]}</h2>
            {contentOf(section, overview, alerts)}
          </section>
        ))}
      </main>
    </>
  )
}

function contentOf(section: Section, { nodes }: Overview, alerts: Live<AlertsView>): VNode {
  if (section === 'feeds') return <Feeds />
  if (section === 'fundme') return <FundMes />
  return section === 'jobs' ? <Jobs nodes={nodes} /> : <Alerts live={alerts} />
}

function TokenForm(): VNode {
  function submit(event: SubmitEvent): void {
    event.preventDefault()
    keepToken(String(new FormData(event.target as HTMLFormElement).get('token')))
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
