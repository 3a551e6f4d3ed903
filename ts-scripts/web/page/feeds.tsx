import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { formatDuration } from '../../common/duration.js'
import { countOf } from '../../common/text.js'
import type { FeedDetail, FeedView } from '../dashboard/views.js'
import { toneOf } from './banner.js'
import { Chart, sinceLongGap } from './chart.js'
import { Badge, Empty, Hex, Loaded, Problem, Search, SHORT_LIST, Table, useShortList } from './components.js'
import { aligned, grouped, matches, shortName } from './format.js'
import { pathOf, usePoll } from './polling.js'
import { levels, type OpenAlert } from './state/open-alerts.js'
import type { Polled } from './state/snapshot.js'

export function Feeds({ polled, alerts }: { polled: Polled<FeedView[]>; alerts: OpenAlert[] }): VNode {
  return (
    <Loaded polled={polled}>
      {(feeds) => {
        if (feeds.length > 1) return <FeedTable feeds={feeds} alerts={alerts} />
        return <div class="card">{feeds[0] ? <Feed feed={feeds[0]} /> : <Empty>No feed is watched.</Empty>}</div>
      }}
    </Loaded>
  )
}

function Status({ status }: FeedView): VNode {
  return <Badge tone={status === 'ok' ? 'good' : status === 'unreachable' ? 'unsure' : 'bad'}>{status}</Badge>
}

function FeedTable({ feeds, alerts }: { feeds: FeedView[]; alerts: OpenAlert[] }): VNode {
  const [query, setQuery] = useState('')
  const [openId, setOpenId] = useState<string | undefined>(undefined)
  const rows = feeds
    .filter(({ id, name, address, status }) => matches(query, [id, name, address, status]))
    .map((feed) => {
      const own = alerts.filter(({ feedId }) => feedId === feed.id)
      const rank = feed.status !== 'ok' ? -1 : own[0] ? levels.indexOf(own[0].level) : levels.length
      return { feed, own, rank }
    })
    .sort((a, b) => a.rank - b.rank)
  const [first, toggle] = useShortList(rows, 'feeds')
  // An open feed stays in view when its rank changes.
  const shown = rows.filter((row, i) => i < first.length || row.feed.id === openId)
  const failing = feeds.filter(({ status }) => status !== 'ok').length

  return (
    <div class="card">
      {(feeds.length > SHORT_LIST || query) && (
        <div class="filters">
          <span class="muted">
            {query ? `${rows.length} of ${feeds.length} match.` : `${feeds.length - failing} ok, ${failing} not ok`}
          </span>
          <Search label="Filter feeds" value={query} onChange={setQuery} />
        </div>
      )}
      <table class="feeds" aria-label="All feeds">
        <thead>
          <tr>
            {['Feed', 'Status', 'Price', 'Age', 'Source'].map((column) => (
              <th key={column} scope="col">
                {column}
              </th>
            ))}
          </tr>
        </thead>
        {shown.map(({ feed, own }) => (
          <tbody key={feed.id}>
            <tr>
              <td>
                <button
                  type="button"
                  class="link"
                  aria-expanded={feed.id === openId}
                  onClick={() => setOpenId(feed.id === openId ? undefined : feed.id)}
                >
                  {shortName(feed.name)}
                </button>
              </td>
              <td>
                <Status {...feed} />{' '}
                {own[0] && <Badge tone={toneOf(own[0].level)}>{countOf(own.length, 'alert')}</Badge>}
              </td>
              <td>{grouped(feed.price ?? '–')}</td>
              <td>
                {feed.age === undefined ? '–' : `${formatDuration(feed.age)} of ${formatDuration(feed.maxAge ?? 0)}`}
              </td>
              <td class="muted" title={feed.chain}>
                {feed.chain}
              </td>
            </tr>
            {feed.id === openId && (
              <tr class="detail">
                <td colSpan={5}>
                  <Feed feed={feed} />
                </td>
              </tr>
            )}
          </tbody>
        ))}
      </table>
      {toggle}
    </div>
  )
}

function Feed({ feed }: { feed: FeedView }): VNode {
  const polled = usePoll<FeedDetail>(pathOf('feed', { id: feed.id }))
  const { name, price, age, maxAge = 0, reason, address, chain } = feed
  return (
    <div>
      <div class="headline">
        <div>
          <h3>
            {name} <Status {...feed} />
          </h3>
          <p class="figure">{grouped(price ?? '–')}</p>
          <p class="muted">
            {address && <Hex value={address} />} · {chain}
          </p>
        </div>
        {age !== undefined && (
          <label class="age">
            <span>
              <strong>{formatDuration(age)}</strong> old; the limit is {formatDuration(maxAge)}
            </span>
            <meter value={age} max={maxAge} low={maxAge * 0.8} high={maxAge * 0.9999} optimum={0} />
          </label>
        )}
      </div>
      {reason && <Problem text={reason} />}
      {(price !== undefined || polled.data) && (
        <Loaded polled={polled}>
          {(detail) => (
            <>
              {detail.problems.map((problem) => (
                <Problem key={problem} text={problem} />
              ))}
              <div class="pair">
                <div>
                  <h4>History</h4>
                  {detail.history.length > 1 ? (
                    <Chart history={sinceLongGap(detail.history)} />
                  ) : (
                    <Empty>The chart starts at the second answer.</Empty>
                  )}
                </div>
                <div>
                  <h4>Submissions</h4>
                  <Rounds {...detail} />
                </div>
              </div>
            </>
          )}
        </Loaded>
      )}
    </div>
  )
}

function Rounds({ rounds, oracles, blocks }: FeedDetail): VNode {
  if (oracles.length === 0) return <Empty>Only Flux feeds with oracles have submissions.</Empty>
  if (rounds.length === 0) return <Empty>No oracle has submitted in the last {grouped(String(blocks))} blocks.</Empty>
  const all = rounds.flatMap(({ answer = '', submissions }) => [answer, ...Object.values(submissions)])
  const cell = (value?: string): string | VNode =>
    value === undefined ? <span class="missing">none</span> : aligned(value, all)
  return (
    <Table
      isNumeric
      label="Submissions in each round"
      columns={['Round', 'Answer', ...oracles.map((oracle) => <Hex key={oracle} value={oracle} />)]}
    >
      {rounds.map(({ id, answer, submissions }) => (
        <tr key={id}>
          <th scope="row">{id}</th>
          <td>
            <strong>{cell(answer)}</strong>
          </td>
          {oracles.map((oracle) => (
            <td key={oracle}>{cell(submissions[oracle])}</td>
          ))}
        </tr>
      ))}
    </Table>
  )
}
