import type { JSX } from 'preact'
import { useEffect, useRef, useState } from 'preact/hooks'
import { zeroAddress } from 'viem'
import { formatAmount } from '../../../common/decimals.js'
import type { Asset, Figures } from '../figures.js'
import type { PageSettings } from '../settings.js'
import { amountWorth, parseUsd, valueOfAmount } from './amount.js'
import type { Connection } from './connection.js'
import { dollarsDown, dollarsUp, exactAmount, isolated, shortAmount } from './format.js'
import type { Live } from './live.js'
import { CANCELLED, DEADLINE_PASSED, describePriceRefusal } from './messages.js'
import { type Transactions, unitOf } from './transactions.js'

/** A campaign refuses the payment if it would count for less than this share of what was entered. */
const ACCEPTED_PERCENT = 99n
/** A click this soon after the price changed the amount was aimed at the old amount. */
const REACTION_MS = 700

type Props = { settings: PageSettings; live: Live; connection: Connection; transactions: Transactions }

export function PayForm({ settings, live, connection, transactions }: Props): JSX.Element {
  const { figures } = live
  const [typed, setTyped] = useState('')
  const [token, setToken] = useState(figures.assets[0].token)
  const [isSubmitted, setSubmitted] = useState(false)
  const input = useRef<HTMLInputElement>(null)
  const { running, completed } = transactions

  // An empty field keeps a late second click from paying again.
  useEffect(() => {
    if (completed?.kind !== 'pay') return
    setTyped('')
    setSubmitted(false)
  }, [completed])

  const asset = figures.assets.find((each) => each.token === token) ?? figures.assets[0]
  const { usd, problem } = checkAmount(typed, figures)
  const amount = usd && asset.price ? amountWorth(usd, asset.price) : undefined
  const repricedAt = useRepricing(`${usd} ${token}`, amount)
  const shown = running?.kind === 'pay' ? running.shown : amount && exactAmount(amount, asset)

  function submit(event: Event): void {
    event.preventDefault()
    if (transactions.isBlocked) return
    setSubmitted(true)
    if (!usd) input.current?.focus()
    const isRepriced = performance.now() - repricedAt < REACTION_MS
    const obstacle =
      findObstacle({ settings, live, connection }, asset, amount) ??
      (isRepriced ? `The price has just changed, and the amount is now ${shown}. Check it, and pay again.` : undefined)
    transactions.refuse(usd ? obstacle : undefined)
    if (obstacle || !usd || !amount || !shown) return

    const acceptedUsd = formatAmount((usd * ACCEPTED_PERCENT) / 100n, 18)
    const decimal = formatAmount(amount, asset.decimals)
    transactions.start({ kind: 'pay', asset: unitOf(asset), amount: decimal, shown, acceptedUsd })
  }

  if (figures.kind === 'campaign' && !figures.takesPayments) {
    return (
      <section aria-labelledby="pay">
        <h2 id="pay">Payments are closed</h2>
        <p class="muted">{figures.state === 'cancelled' ? CANCELLED : DEADLINE_PASSED}</p>
      </section>
    )
  }
  const isInvalid = isSubmitted && problem !== undefined
  return (
    <form onSubmit={submit} aria-labelledby="pay" noValidate>
      <h2 id="pay">Contribute</h2>
      {figures.assets.length > 1 && (
        <fieldset>
          <legend>Asset</legend>
          {figures.assets.map((each) => (
            <label key={each.token}>
              <input
                type="radio"
                name="asset"
                checked={each === asset}
                disabled={running !== undefined}
                onChange={() => setToken(each.token)}
              />
              <bdi>{each.symbol}</bdi>
            </label>
          ))}
        </fieldset>
      )}
      {token !== zeroAddress && (
        <p class="muted small">
          The token at <code>{token}</code>. Your wallet may first ask you to allow this exact amount.
        </p>
      )}
      <div class="field">
        <label for="amount">Amount in USD</label>
        <span id="minimum" class="muted small">
          {figures.minimumUsd > 0n && `Minimum ${dollarsUp(figures.minimumUsd)}`}
        </span>
      </div>
      <input
        id="amount"
        ref={input}
        inputMode="decimal"
        autocomplete="off"
        value={typed}
        readOnly={running !== undefined}
        aria-invalid={isInvalid}
        aria-describedby="minimum amount-problem quote"
        data-focus
        onInput={({ currentTarget }) => {
          setTyped(currentTarget.value)
          setSubmitted(false)
        }}
        onChange={({ currentTarget }) => currentTarget.value !== '' && setSubmitted(true)}
      />
      <div id="amount-problem" role="alert">
        {isInvalid && <p class="problem">{problem}</p>}
      </div>
      <div id="quote" aria-live="polite">
        {usd && shown && (
          <p>
            {dollarsDown(usd)} is {live.client || running ? '' : 'about '}
            <strong>{shown}</strong>
            {live.client || running ? ', plus network fees.' : ', at a price that is not live.'}
          </p>
        )}
        {asset.refusal && live.client && <p class="note warn">{describePriceRefusal(asset.refusal)}</p>}
      </div>
      <button type="submit" class="primary" aria-disabled={transactions.isBlocked}>
        {shown && (running || (connection.client && live.client)) ? `Pay ${shown}` : 'Pay'}
      </button>
      {asset.price && live.client && (
        <p class="muted small">
          1 {isolated(asset.symbol)} is {priceOf(asset, asset.price)}.
          {asset.own?.balance !== undefined && figures.account === connection.account && (
            <span class="line">You have {shortAmount(asset.own.balance, asset)}.</span>
          )}
        </p>
      )}
    </form>
  )
}

function checkAmount(typed: string, { minimumUsd }: Figures): ReturnType<typeof parseUsd> {
  const parsed = parseUsd(typed)
  if (parsed.usd === undefined || parsed.usd >= minimumUsd) return parsed
  return { problem: `${dollarsDown(parsed.usd)} is below the minimum of ${dollarsUp(minimumUsd)}.` }
}

function findObstacle(
  { settings, live, connection }: Omit<Props, 'transactions'>,
  asset: Asset,
  amount = 0n,
): string | undefined {
  if (!connection.account) return 'Connect a wallet first.'
  if (!connection.client) return `Switch your wallet to ${settings.chain.name} first.`
  if (!live.client) return 'The current price has not been read. Try again once the figures are live.'
  if (asset.refusal) return describePriceRefusal(asset.refusal)
  const balance = live.figures.account === connection.account ? asset.own?.balance : undefined
  if (balance === undefined || balance >= amount) return undefined
  return `Your balance is too low: you have ${shortAmount(balance, asset)}, and this takes ${exactAmount(amount, asset)}.`
}

/** A stablecoin's price needs more than cents. */
function priceOf({ decimals }: Asset, price: NonNullable<Asset['price']>): string {
  const usd = valueOfAmount(10n ** BigInt(decimals), price)
  if (usd >= 10n ** 19n) return dollarsDown(usd)
  return `$${formatAmount(usd - (usd % 10n ** BigInt(Math.max(String(usd).length - 5, 0))), 18)}`
}

/** When the amount last changed though the visitor's `entry` did not. */
function useRepricing(entry: string, amount?: bigint): number {
  const last = useRef({ entry, amount, at: -Infinity })
  if (last.current.entry !== entry) last.current = { entry, amount, at: -Infinity }
  else if (last.current.amount !== amount) last.current = { entry, amount, at: performance.now() }
  return last.current.at
}
