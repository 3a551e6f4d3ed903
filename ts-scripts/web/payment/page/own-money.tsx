// What the visitor has paid, and what they can take out as a funder, a beneficiary or an owner.
import type { JSX } from 'preact'
import type { Address } from 'viem'
import type { Asset, Figures } from '../figures.js'
import { exactAmount, shortAmount } from './format.js'
import { type Transactions, unitOf } from './transactions.js'

type Props = { figures: Figures; account: Address; transactions: Transactions }

export function OwnMoney({ figures, account, transactions }: Props): JSX.Element {
  const isCampaign = figures.kind === 'campaign'
  const canRefund = isCampaign ? ['failed', 'cancelled'].includes(figures.state) : figures.refundable
  const canClaim = account === figures.recipient && (!isCampaign || ['reached', 'claimed'].includes(figures.state))
  const paid = figures.assets.filter(({ own }) => own?.contribution)
  const claimable = figures.assets.filter(({ held }) => canClaim && held > 0n)

  const button = (kind: 'refund' | 'claim', verb: string, amount: bigint, asset: Asset): JSX.Element => (
    <button
      key={asset.token}
      type="button"
      class={isCampaign ? 'primary' : undefined}
      aria-disabled={transactions.isBlocked}
      onClick={() => transactions.start({ kind, asset: unitOf(asset), shown: exactAmount(amount, asset) })}
    >
      {verb} {shortAmount(amount, asset)}
    </button>
  )
  return (
    <>
      <section aria-labelledby="own">
        <h2 id="own">Your contribution</h2>
        <p>
          {paid.map((asset) => shortAmount(asset.own?.contribution ?? 0n, asset)).join(' and ') || (
            <span class="muted">This account has no contribution here.</span>
          )}
        </p>
        {canRefund && paid.map((asset) => button('refund', 'Refund', asset.own?.contribution ?? 0n, asset))}
      </section>
      {account === figures.recipient && (
        <section aria-labelledby="claim">
          <h2 id="claim">You are the {isCampaign ? 'beneficiary' : 'owner'}</h2>
          {claimable.length === 0 && (
            <p class="muted">
              There is nothing to {isCampaign ? 'claim' : 'withdraw'}
              {isCampaign && figures.state === 'open' && ' until the goal is reached'}.
            </p>
          )}
          {claimable.map((asset) => button('claim', isCampaign ? 'Claim' : 'Withdraw', asset.held, asset))}
        </section>
      )}
    </>
  )
}
