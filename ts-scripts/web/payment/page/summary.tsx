import type { JSX } from 'preact'
import type { CampaignFigures, FundMeFigures } from '../figures.js'
import type { PageSettings } from '../settings.js'
import { valueOfAmount } from './amount.js'
import { dateOf, dollarsDown, dollarsUp, durationOf, shortAmount } from './format.js'
import type { Live } from './live.js'

/** A node whose newest block is older than this may have fallen behind. */
const MAX_BLOCK_AGE = 600

const states: Record<CampaignFigures['state'], { label: string; tone: string; meaning: string }> = {
  open: {
    label: 'Open',
    tone: 'good',
    meaning:
      'If the goal is reached, the beneficiary can claim the money. If the deadline passes first, or the beneficiary cancels, you can take back exactly what you paid.',
  },
  reached: {
    label: 'Goal reached',
    tone: 'good',
    meaning: 'The beneficiary can claim the money at any time. There are no refunds unless they cancel first.',
  },
  claimed: {
    label: 'Goal reached and claimed',
    tone: 'good',
    meaning: 'The beneficiary has claimed, and can claim any further payment too. There are no refunds.',
  },
  failed: {
    label: 'Goal missed',
    tone: 'warn',
    meaning: 'The deadline passed before the goal was reached. Each funder can take back exactly what they paid.',
  },
  cancelled: {
    label: 'Cancelled',
    tone: 'warn',
    meaning: 'The beneficiary cancelled the campaign. Each funder can take back exactly what they paid.',
  },
}

export function Summary({ settings, live }: { settings: PageSettings; live: Live }): JSX.Element {
  const { figures } = live
  return (
    <section class="card summary" aria-labelledby="progress">
      <h2 id="progress" class="unseen">
        Progress
      </h2>
      <Freshness {...{ settings, live }} />
      {figures.kind === 'campaign' ? (
        <CampaignProgress figures={figures} isLive={live.client !== undefined} />
      ) : (
        <FundMeProgress figures={figures} />
      )}
    </section>
  )
}

function Freshness({ settings, live }: { settings: PageSettings; live: Live }): JSX.Element {
  const { figures, readAt, client, hasSource, problem } = live
  const isBehind = client && Date.now() / 1000 - figures.time > MAX_BLOCK_AGE
  const origin = readAt
    ? `were read on ${dateOf(readAt)}`
    : `are from ${dateOf(settings.builtAt)}, when this page was built`
  const remedy = hasSource ? 'Reading the current ones…' : `Connect a wallet on ${settings.chain.name} to update them.`
  return (
    <div role="status" id="freshness">
      {!client && (
        <p class="note warn">
          <strong>Not live.</strong> These figures {origin}.{' '}
          {problem ? `They could not be updated. ${problem}` : remedy}
        </p>
      )}
      {isBehind && (
        <p class="note warn">
          <strong>May be out of date.</strong> The newest block that the network shows is from {dateOf(figures.time)}.
        </p>
      )}
      {client && !isBehind && <p class="live">Live from {settings.chain.name}</p>}
    </div>
  )
}

function CampaignProgress({ figures, isLive }: { figures: CampaignFigures; isLive: boolean }): JSX.Element {
  const { raisedUsd, goalUsd, deadline, time, state } = figures
  const { label, tone, meaning } = states[state]
  const percent = Number((raisedUsd * 100n) / goalUsd)
  return (
    <>
      <p class="total">
        <strong>{dollarsDown(raisedUsd)}</strong> raised of {dollarsUp(goalUsd)}
      </p>
      <div class="bar">
        <progress class={tone} max={100} value={Math.min(percent, 100)} aria-label="Share of the goal raised" />
        <span>{percent.toLocaleString('en-US')}%</span>
      </div>
      <dl>
        <Fact name="State">
          <span class={`badge ${tone}`}>{label}</span>
        </Fact>
        {figures.takesPayments && (
          <Fact name={isLive ? 'Time left' : 'Time left then'}>{durationOf(deadline - time)}</Fact>
        )}
        <Fact name={time < deadline ? 'Deadline' : 'Deadline passed'}>{dateOf(deadline)}</Fact>
      </dl>
      <p class="muted">{meaning}</p>
    </>
  )
}

function FundMeProgress({ figures }: { figures: FundMeFigures }): JSX.Element {
  const [coin] = figures.assets
  return (
    <>
      <p class="total">
        <strong>{shortAmount(coin.held, coin)}</strong> held
        {coin.price && `, worth ${dollarsDown(valueOfAmount(coin.held, coin.price))}`}
      </p>
      <dl>
        <Fact name="State">
          <span class={`badge ${coin.price ? 'good' : 'warn'}`}>{coin.price ? 'Open' : 'Payments paused'}</span>
        </Fact>
      </dl>
      <p class="muted">
        There is no goal and no deadline. <strong>The owner can withdraw the money at any time.</strong>{' '}
        {figures.refundable ? 'You can take your payment back only until they do.' : 'There are no refunds.'}
      </p>
    </>
  )
}

function Fact({ name, children }: { name: string; children: JSX.Element | string }): JSX.Element {
  return (
    <div>
      <dt>{name}</dt>
      <dd>{children}</dd>
    </div>
  )
}
