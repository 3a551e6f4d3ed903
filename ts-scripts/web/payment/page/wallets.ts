// Finds the visitor's wallets by EIP-6963. Any extension can announce one, so nothing in an announcement is trusted.
import { useEffect, useState } from 'preact/hooks'
import { http } from 'viem'
import { displayName } from '../display-name.js'
import type { PageSettings } from '../settings.js'

const MAX_WALLETS = 20
const MAX_NAME = 40
const MAX_ICON = 200_000
/** Some phone wallets set `window.ethereum` late, and without an event. */
const LEGACY_POLL_MS = 500

/** EIP-1193. */
export type Provider = {
  request(call: { method: string; params?: unknown }): Promise<unknown>
  on?(event: string, listener: () => void): void
  removeListener?(event: string, listener: () => void): void
}

export type Wallet = {
  /** The same on the next visit. */
  id: string
  name: string
  icon?: string
  provider: Provider
}

export function useWallets(settings: PageSettings): Wallet[] {
  const [announced, setAnnounced] = useState<Wallet[]>([])
  const [legacy, setLegacy] = useState<Wallet>()
  const [practice] = useState(() => practiceWallets(settings))

  useEffect(() => {
    const onAnnounce = (event: Event): void => {
      const wallet = walletIn((event as CustomEvent).detail)
      const isNew = (known: Wallet[]): boolean => known.every(({ provider }) => provider !== wallet?.provider)
      if (wallet) setAnnounced((known) => (isNew(known) && known.length < MAX_WALLETS ? [...known, wallet] : known))
    }
    const findLegacy = (): void => {
      const { ethereum: provider } = window as { ethereum?: unknown }
      if (isProvider(provider))
        setLegacy((known) => known ?? { id: 'window.ethereum', name: 'browser wallet', provider })
    }
    addEventListener('eip6963:announceProvider', onAnnounce)
    dispatchEvent(new Event('eip6963:requestProvider'))
    findLegacy()
    const timer = setInterval(findLegacy, LEGACY_POLL_MS)
    return () => {
      removeEventListener('eip6963:announceProvider', onAnnounce)
      clearInterval(timer)
    }
  }, [])

  return [...(announced.length === 0 && legacy ? [legacy] : announced), ...practice]
}

function isProvider(value: unknown): value is Provider {
  return typeof (value as Provider | undefined)?.request === 'function'
}

function walletIn(detail: { info?: Record<string, unknown>; provider?: unknown } | undefined): Wallet | undefined {
  if (!isProvider(detail?.provider)) return undefined
  const text = (value: unknown): string => (typeof value === 'string' ? value : '')
  const name = displayName(text(detail.info?.name), MAX_NAME) || 'unnamed wallet'
  const icon = text(detail.info?.icon).trim()
  return {
    id: text(detail.info?.rdns) || name,
    name,
    // An icon at a URL would tell its host of the visit. In an <img>, an SVG runs no script and loads nothing.
    icon: /^data:image\//i.test(icon) && icon.length <= MAX_ICON ? icon : undefined,
    provider: detail.provider,
  }
}

/** The local chain's node signs for its own accounts, so these need no extension. */
function practiceWallets({ practiceAccounts = [], publicRpcUrl }: PageSettings): Wallet[] {
  return practiceAccounts.map(({ name, address }) => {
    const node = http(publicRpcUrl, { retryCount: 0 })({}) as Provider
    const request: Provider['request'] = async (call) =>
      /^eth_(requestA|a)ccounts$/.test(call.method) ? [address] : node.request(call)
    return { id: address, name, provider: { request } }
  })
}
