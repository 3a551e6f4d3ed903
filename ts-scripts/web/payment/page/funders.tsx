import type { JSX } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import type { Address, Client } from 'viem'
import { countOf } from '../../../common/text.js'
import { type Asset, FUNDERS_PER_PAGE, type FunderPage, readFunders } from '../figures.js'
import type { PageSettings } from '../settings.js'
import { isolated, shortAddress, shortAmount } from './format.js'
import type { Live } from './live.js'
import { describeFailure } from './messages.js'

type Props = { settings: PageSettings; live: Live; account?: Address }

export function Funders({ settings, live: { figures, client }, account }: Props): JSX.Element {
  const funded = figures.assets.filter(({ funderCount }) => funderCount > 0)
  const period = figures.kind === 'fundme' ? figures.period : 0
  return (
    <section class="card funders" aria-labelledby="funders">
      <h2 id="funders">{period > 0 ? 'Funders since the last withdrawal' : 'Funders'}</h2>
      {funded.length === 0 && <p class="muted">{client ? 'Nobody has paid yet.' : 'Nobody had paid by then.'}</p>}
      {funded.map((asset) => (
        <FunderList
          key={`${period} ${asset.token}`}
          {...{ settings, asset, client, account }}
          blockNumber={figures.blockNumber}
        />
      ))}
    </section>
  )
}

type ListProps = { settings: PageSettings; asset: Asset; blockNumber: bigint; client?: Client; account?: Address }

/** The contract's list is linked from the newest funder, so each page is found by the cursor of the one before. */
function FunderList({ settings, asset, blockNumber, client, account }: ListProps): JSX.Element {
  const [cursors, setCursors] = useState<Address[]>([])
  const [older, setOlder] = useState<{ depth: number; page: FunderPage }>()
  const [problem, setProblem] = useState<string>()
  const cursor = cursors.at(-1)

  useEffect(() => {
    setProblem(undefined)
    if (!cursor) return setOlder(undefined)
    if (!client) return
    let isStopped = false
    readFunders(client, settings, asset.token, cursor).then(
      (page) => isStopped || setOlder({ depth: cursors.length, page }),
      (error: unknown) => isStopped || setProblem(describeFailure(error)),
    )
    return () => {
      isStopped = true
    }
  }, [cursor, client, blockNumber])

  const { depth, page } = (cursor && older) || { depth: 0, page: asset.newestFunders }
  const next = client && depth === cursors.length ? page.next : undefined
  const pages = Math.ceil(asset.funderCount / FUNDERS_PER_PAGE)
  return (
    <div class="list">
      <table>
        <caption>
          {countOf(asset.funderCount, 'funder')} in {isolated(asset.symbol)}
          {asset.funderCount > 1 && ', newest first'}
        </caption>
        <thead class="unseen">
          <tr>
            <th scope="col">Funder</th>
            <th scope="col">Contribution</th>
          </tr>
        </thead>
        <tbody>
          {page.funders.map(({ address, amount }) => (
            <tr key={address}>
              <td>
                <code class="wide">{address}</code>
                <code class="narrow" title={address}>
                  {shortAddress(address)}
                </code>
                {address === account && <span class="badge">you</span>}
              </td>
              <td>{amount === 0n ? <span class="muted">refunded</span> : shortAmount(amount, asset)}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {pages > 1 && (
        <nav aria-label={`Pages of funders in ${asset.symbol}`}>
          <button type="button" aria-disabled={!cursor} onClick={() => setCursors(client ? cursors.slice(0, -1) : [])}>
            Newer
          </button>
          <span aria-live="polite">
            Page {depth + 1} of {pages}
          </span>
          <button type="button" aria-disabled={!next} onClick={() => next && setCursors([...cursors, next])}>
            Older
          </button>
        </nav>
      )}
      {pages > 1 && !client && <p class="muted">Older funders are shown once the figures are live.</p>}
      <div role="alert">{problem && <p class="note bad">That page could not be read. {problem}</p>}</div>
    </div>
  )
}
