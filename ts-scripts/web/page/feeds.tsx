import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { formatDuration } from '../../common/duration.js'
import type { FeedDetail, FeedView } from '../dashboard/views.js'
import { Chart, sinceLongSilence } from './chart.js'
import { Badge, Empty, Hex, Loaded, Problem, Table } from './components.js'
import { aligned, grouped, shortHex } from './format.js'
import { useLive } from './polling.js'

export function Feeds(): VNode {
  const live = useLive<FeedView[]>('feeds')
  const [chosen, choose] = useState<string | undefined>(undefined)
  return (
    <Loaded live={live}>
      {(feeds) => {
        const shown = feeds.find(({ id }) => id === chosen) ?? feeds[0]
        if (!shown) return <Empty>No feed is watched.</Empty>
        return (
          <>
            {feeds.length > 1 && <FeedList feeds={feeds} shown={shown} choose={choose} />}
            <Feed key={shown.id} feed={shown} />
          </>
        )
      }}
    </Loaded>
  )
}

function Status({ status }: FeedView): VNode {
  return <Badge tone={status === 'ok' ? 'good' : 'bad'}>{status}</Badge>
}

function FeedList({ feeds, shown, choose }: { feeds: FeedView[]; shown: FeedView; choose(id: string): void }): VNode {
  const faultsFirst = feeds.toSorted((a, b) => Number(a.status === 'ok') - Number(b.status === 'ok'))
  return (
    <div class="card short">
      <Table label="All feeds" columns={['Feed', 'Price', 'Age', 'Status', 'Where']}>
        {faultsFirst.map((feed) => (
          <tr key={feed.id}>
            <td>
              <button type="button" class="link" aria-pressed={feed === shown} onClick={() => choose(feed.id)}>
                {shortHex(feed.name)}
              </button>
            </td>
            <td>{grouped(feed.price ?? '–')}</td>
            <td>
              {feed.age === undefined ? '–' : `${formatDuration(feed.age)} of ${formatDuration(feed.maxAge ?? 0)}`}
            </td>
            <td>
              <Status {...feed} />
            </td>
            <td>{feed.chain}</td>
          </tr>
        ))}
      </Table>
    </div>
  )
}

function Feed({ feed }: { feed: FeedView }): VNode {
  const live = useLive<FeedDetail>('feed', { id: feed.id })
  const { name, price, age, maxAge = 0, reason, address, chain } = feed
  return (
    <div class="card">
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
      {(price !== undefined || live.data) && (
        <Loaded live={live}>
          {(detail) => (
            <>
              {detail.problems.map((problem) => (
                <Problem key={problem} text={problem} />
              ))}
              <div class="pair">
                <div>
                  <h4>History</h4>
                  {detail.history.length > 1 ? (
                    <Chart history={sinceLongSilence(detail.history)} />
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
  if (oracles.length === 0)
    return <Empty>Only a Flux feed's oracles submit one by one, and this feed lists none.</Empty>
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
