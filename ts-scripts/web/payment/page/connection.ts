// The connection to one wallet. It follows the wallet's account and chain, which the visitor can change at any moment.
import { useEffect, useMemo, useRef, useState } from 'preact/hooks'
import { type Address, type Chain, type Client, createClient, custom, getAddress, isAddress, toHex } from 'viem'
import type { PageSettings } from '../settings.js'
import { describeFailure, hasCode, isRejection } from './messages.js'
import { load, store } from './storage.js'
import type { Wallet } from './wallets.js'

const LAST_WALLET = 'feedwright:wallet'
const EVENTS = ['accountsChanged', 'chainChanged', 'connect', 'disconnect']
/** For wallets that send no events. */
const POLL_MS = 3_000
const UNKNOWN_CHAIN = 4902
const REQUEST_IS_OPEN = -32002

type Selection = { wallet: Wallet; account: Address; chainId: number }

export type Connection = Partial<Selection> & {
  /** Set while the wallet shares an account and is on the page's chain. */
  client?: Client
  /** What the wallet is being asked, or why it said no. */
  status?: { text: string; isError: boolean }
  connect(wallet: Wallet): void
  disconnect(): void
  switchChain(): void
}

export function chainOf({ chain: { id, name, currency }, publicRpcUrl }: PageSettings): Chain {
  const nativeCurrency = { name: currency, symbol: currency, decimals: 18 }
  return { id, name, nativeCurrency, rpcUrls: { default: { http: publicRpcUrl ? [publicRpcUrl] : [] } } }
}

export function useConnection(settings: PageSettings, wallets: Wallet[]): Connection {
  const [chosen, setChosen] = useState<Wallet>()
  const [selection, setSelection] = useState<Selection>()
  const [status, setStatus] = useState<Connection['status']>()
  const [answers, setAnswers] = useState(0)
  const asked = useRef(new Set<Wallet>())
  const wallet = chosen ?? wallets.find(({ id }) => id === load(LAST_WALLET))

  useEffect(() => (wallet ? follow(wallet, setSelection) : undefined), [wallet, answers])
  const current = wallet && selection?.wallet === wallet ? selection : undefined
  useEffect(() => setStatus(undefined), [current])

  const client = useMemo(() => {
    if (current?.chainId !== settings.chain.id) return undefined
    const transport = custom(current.wallet.provider)
    const chain = chainOf(settings)
    return createClient({ account: current.account, chain, transport, ccipRead: false, pollingInterval: 1_000 })
  }, [current])

  /** A wallet that never answers does not keep the visitor from trying another. */
  async function ask(wallet: Wallet, text: string, request: () => Promise<void>): Promise<void> {
    setStatus({ text, isError: false })
    if (asked.current.has(wallet)) return
    asked.current.add(wallet)
    try {
      await request()
      setStatus(undefined)
    } catch (error) {
      const isOpen = hasCode(error, REQUEST_IS_OPEN)
      const text = isOpen ? 'Your wallet already has a request open. Answer it there.' : describeFailure(error)
      setStatus({ text, isError: true })
    }
    asked.current.delete(wallet)
    setAnswers((count) => count + 1)
  }

  return {
    ...current,
    client,
    status,
    connect: (wallet) =>
      ask(wallet, 'Approve the connection in your wallet.', async () => {
        if (!accountIn(await wallet.provider.request({ method: 'eth_requestAccounts' }))) {
          throw new Error('Your wallet shared no account. Unlock it, and try again.')
        }
        store(LAST_WALLET, wallet.id)
        setChosen(wallet)
      }),
    disconnect() {
      store(LAST_WALLET, undefined)
      setChosen(undefined)
      setSelection(undefined)
    },
    switchChain: () => wallet && ask(wallet, 'Approve the switch in your wallet.', () => switchChain(wallet, settings)),
  }
}

function accountIn(accounts: unknown): Address | undefined {
  const first: unknown = Array.isArray(accounts) ? accounts[0] : undefined
  return typeof first === 'string' && isAddress(first, { strict: false }) ? getAddress(first) : undefined
}

/** Returns what stops it. An event only prompts a new read, since wallets disagree on what their events carry. */
function follow(wallet: Wallet, update: (change: (last?: Selection) => Selection | undefined) => void): () => void {
  const { provider } = wallet
  let [started, applied] = [0, 0]
  async function read(): Promise<void> {
    const number = ++started
    const ask = async (method: string): Promise<unknown> => provider.request({ method })
    const [accounts, id] = await Promise.all([ask('eth_accounts'), ask('eth_chainId')]).catch(() => [])
    if (number < applied) return
    applied = number
    const [account, chainId] = [accountIn(accounts), Number(id)]
    update((last) => {
      const isSame = last?.wallet === wallet && last.account === account && Object.is(last.chainId, chainId)
      return isSame ? last : account && { wallet, account, chainId }
    })
  }

  read()
  const timer = setInterval(read, POLL_MS)
  for (const event of EVENTS) provider.on?.(event, read)
  return () => {
    applied = Infinity
    clearInterval(timer)
    for (const event of EVENTS) provider.removeListener?.(event, read)
  }
}

async function switchChain({ provider }: Wallet, settings: PageSettings): Promise<void> {
  const { id, name, nativeCurrency, rpcUrls } = chainOf(settings)
  const chainId = toHex(id)
  const askToSwitch = (): Promise<unknown> =>
    provider.request({ method: 'wallet_switchEthereumChain', params: [{ chainId }] })
  try {
    await askToSwitch()
  } catch (error) {
    if (isRejection(error) || hasCode(error, REQUEST_IS_OPEN)) throw error
    if (!hasCode(error, UNKNOWN_CHAIN)) {
      throw new Error(`Your wallet did not switch. Choose ${name} (chain ID ${id}) in the wallet itself.`)
    }
    if (!settings.publicRpcUrl) {
      throw new Error(`Your wallet does not know ${name}. Add it in the wallet's settings, with chain ID ${id}.`)
    }
    const params = [{ chainId, chainName: name, nativeCurrency, rpcUrls: rpcUrls.default.http }]
    await provider.request({ method: 'wallet_addEthereumChain', params })
    // Not every wallet switches to a chain that it has added.
    if (Number(await provider.request({ method: 'eth_chainId' })) !== id) await askToSwitch()
  }
}
