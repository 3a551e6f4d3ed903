import type { JSX } from 'preact'
import type { PageSettings } from '../settings.js'
import type { Connection } from './connection.js'
import { isolated, shortAddress } from './format.js'
import type { Wallet } from './wallets.js'

type Props = { settings: PageSettings; wallets: Wallet[]; connection: Connection }

export function WalletPanel({ settings, wallets, connection }: Props): JSX.Element {
  const { wallet, account, client, status } = connection
  const { chain } = settings
  return (
    <section class="wallet" aria-labelledby="wallet">
      <h2 id="wallet">Your wallet</h2>
      {!account && <WalletChoice {...{ settings, wallets, connection }} />}
      <div class="account">
        <p role="status">
          {wallet && account && (
            <>
              <code title={account}>{shortAddress(account)}</code>{' '}
              <span class="line muted small">{isolated(wallet.name)}</span>
            </>
          )}
        </p>
        {account && (
          <button type="button" class="quiet" onClick={connection.disconnect}>
            Disconnect
          </button>
        )}
      </div>
      <div role="status">
        {account && !client && <p class="note warn">Your wallet is on another network. This page uses {chain.name}.</p>}
        {status && !status.isError && <p class="note">{status.text}</p>}
      </div>
      <div role="alert">{status?.isError && <p class="note bad">{status.text}</p>}</div>
      {account && !client && (
        <button type="button" class="primary" data-focus onClick={connection.switchChain}>
          Switch to {chain.name}
        </button>
      )}
    </section>
  )
}

function WalletChoice({ settings, wallets, connection }: Props): JSX.Element {
  if (wallets.length === 0) {
    return (
      <p class="note">
        <strong>No wallet was found.</strong> On a computer, install or unlock a browser wallet, then reload this page.
        On a phone, open this page in your wallet app's own browser.
      </p>
    )
  }
  return (
    <>
      <ul class="choices">
        {wallets.map((wallet, i) => (
          // Two wallets can claim the same id.
          <li key={`${i} ${wallet.id}`}>
            <button type="button" data-focus onClick={() => connection.connect(wallet)}>
              {wallet.icon && <img src={wallet.icon} alt="" width={24} height={24} />}
              <span>Connect {isolated(wallet.name)}</span>
            </button>
          </li>
        ))}
      </ul>
      {settings.practiceAccounts && (
        <p class="muted small">
          The practice accounts need no wallet, and pay without asking. For your own wallet, add a network with the RPC
          URL <code>{settings.publicRpcUrl}</code> and chain ID {settings.chain.id}.
        </p>
      )}
    </>
  )
}
