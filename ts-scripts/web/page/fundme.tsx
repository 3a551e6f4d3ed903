import type { VNode } from 'preact'
import { countOf } from '../../common/text.js'
import type { FundMeView } from '../dashboard/views.js'
import { Badge, Empty, Hex, Loaded, Problem, Table } from './components.js'
import { aligned, grouped } from './format.js'
import type { Polled } from './state/snapshot.js'

export function FundMes({ polled }: { polled: Polled<FundMeView[]> }): VNode {
  return <Loaded polled={polled}>{(all) => all.map((one) => <FundMe key={one.chain + one.address} {...one} />)}</Loaded>
}

function FundMe(view: FundMeView): VNode {
  const location = (
    <p class="muted">
      <Hex value={view.address} /> · {view.chain}
    </p>
  )
  if ('problem' in view)
    return (
      <div class="card">
        {location}
        <Problem text={view.problem} />
      </div>
    )

  const { raised, raisedUsd, currency, refusal, atBound, minimumUsd, funders, funderCount } = view
  const problem = refusal ?? atBound
  const amounts = funders.map(({ amount }) => amount)
  return (
    <div class="card pair">
      <div>
        <h3>
          Raised{' '}
          <Badge tone={problem ? 'bad' : 'good'}>
            {refusal ? 'refusing payments' : atBound ? 'price at a bound' : `accepts ${minimumUsd} or more`}
          </Badge>
        </h3>
        <p class="figure" title={raised}>
          {grouped(raised.replace(/(\.\d{6})\d+/, '$1…'))} {currency}{' '}
          <small>{raisedUsd ? grouped(raisedUsd) : 'no price in USD'}</small>
        </p>
        {location}
        {problem && <Problem text={problem} />}
      </div>
      <div class="short">
        <h4>
          {funders.length < funderCount
            ? `The newest ${funders.length} of ${funderCount} funders`
            : countOf(funderCount, 'funder')}
        </h4>
        {funders.length === 0 ? (
          <Empty>Nobody has paid since the last withdrawal.</Empty>
        ) : (
          <Table isNumeric label="Funders" columns={['Funder', currency]}>
            {funders.map(({ address, amount }) => (
              <tr key={address}>
                <th scope="row">
                  <Hex value={address} />
                </th>
                <td>{aligned(amount, amounts)}</td>
              </tr>
            ))}
          </Table>
        )}
      </div>
    </div>
  )
}
