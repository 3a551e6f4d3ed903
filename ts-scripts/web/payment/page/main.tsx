import { type JSX, render } from 'preact'
import { useEffect, useRef } from 'preact/hooks'
import { type PageSettings, parseSettings } from '../settings.js'
import { useConnection } from './connection.js'
import { Funders } from './funders.js'
import { useLive } from './live.js'
import { OwnMoney } from './own-money.js'
import { PayForm } from './pay-form.js'
import { Summary } from './summary.js'
import { nouns, type Transactions, useTransactions } from './transactions.js'
import { WalletPanel } from './wallet-panel.js'
import { useWallets } from './wallets.js'
import './style.css'

const LONG_TITLE = 80

function App({ settings }: { settings: PageSettings }): JSX.Element {
  const wallets = useWallets(settings)
  const connection = useConnection(settings, wallets)
  const live = useLive(settings, connection.client)
  const transactions = useTransactions(settings, connection, live.refresh)
  useKeptFocus()

  const { title, description, chain, address } = settings
  const { figures } = live
  const { account } = connection
  return (
    <>
      <header>
        <p class="badges">
          <span class="badge">{chain.name}</span>
          {chain.isTestnet && <span class="badge warn">Test network: not real money</span>}
        </p>
        <h1 dir="auto" class={title.length > LONG_TITLE ? 'long' : undefined}>
          {title}
        </h1>
        {description && (
          <p class="description" dir="auto">
            {description}
          </p>
        )}
      </header>
      <main>
        <Summary {...{ settings, live }} />
        <div class="card actions">
          <WalletPanel {...{ settings, wallets, connection }} />
          <PayForm {...{ settings, live, connection, transactions }} />
          <Outcome transactions={transactions} />
          {account && connection.client && figures.account === account && (
            <OwnMoney {...{ figures, account, transactions }} />
          )}
        </div>
        <Funders {...{ settings, live, account }} />
      </main>
      <footer>
        <p>
          Contract <code>{address}</code> on {chain.name} (chain ID {chain.id})
        </p>
        <p>
          {figures.kind === 'campaign' ? 'Beneficiary' : 'Owner'} <code>{figures.recipient}</code>
        </p>
      </footer>
    </>
  )
}

function Outcome({ transactions }: { transactions: Transactions }): JSX.Element {
  const { notice, unknown, start, discard } = transactions
  const offer = notice?.offer
  const note = (tone: string, text: string, hash?: string): JSX.Element => (
    <p class={`note ${tone}`}>
      {text}
      {hash && (
        <span class="hash">
          Transaction <code>{hash}</code>
        </span>
      )}
    </p>
  )
  return (
    <div id="outcome" tabIndex={-1}>
      <div role="status">
        {notice && notice.tone !== 'bad' && note(notice.tone, notice.text, notice.hash)}
        {unknown &&
          note(
            'warn',
            `Your ${nouns[unknown.action.kind]} of ${unknown.action.shown} may still go through, so this page sends nothing else until it knows. It keeps checking. If your wallet still shows the request, confirm or reject it there.`,
            unknown.hash,
          )}
      </div>
      <div role="alert">{notice?.tone === 'bad' && note('bad', notice.text)}</div>
      {unknown && (
        <button type="button" onClick={discard}>
          My wallet shows that it was never sent
        </button>
      )}
      {offer && (
        <button type="button" onClick={() => start(offer)}>
          Send {offer.shown} anyway
        </button>
      )}
    </div>
  )
}

/** When the focused control disappears, the focus moves to the next step instead of the top of the page. */
function useKeptFocus(): void {
  const focused = useRef<Element | null>(null)
  const wasInWallet = useRef(false)
  useEffect(() => {
    addEventListener('focusin', () => {
      focused.current = document.activeElement
      wasInWallet.current = Boolean(focused.current?.closest('.wallet'))
    })
  }, [])
  useEffect(() => {
    if (!focused.current || focused.current.isConnected) return
    const next = wasInWallet.current ? document.querySelector<HTMLElement>('[data-focus]') : null
    ;(next ?? document.getElementById('outcome'))?.focus()
  })
}

const settings = parseSettings(document.getElementById('settings')?.textContent ?? '')
render(<App settings={settings} />, document.getElementById('app') as HTMLElement)
