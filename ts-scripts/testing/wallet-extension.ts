// Puts the stand-in wallet in a browser as an extension does. It lives outside the page, so a prompt outlasts a reload.
import type { Page } from 'playwright-core'
import { createWallet, type Wallet } from './wallet.js'

type Call = { method: string; params?: unknown }

export type Extension = {
  wallet: Wallet
  account: string
  /** The node of each chain that it knows, by the chain's id. */
  chains: Map<number, string>
  calls: Call[]
  /** Plays the user or the wallet's node. A reply other than undefined takes the place of the wallet's own. */
  intercept?(call: Call): unknown
  /** `info` is its EIP-6963 announcement. Without it, the wallet is only `window.ethereum`. */
  install(page: Page, info?: Record<string, unknown>): Promise<void>
  emit(event: string): Promise<void>
}

export const rejection = (): Error => Object.assign(new Error('User rejected the request.'), { code: 4001 })

export function createExtension(url: string, account: string): Extension {
  const wallet = createWallet(url, account)
  let page: Page

  async function request(call: Call): Promise<unknown> {
    extension.calls.push(call)
    const intercepted = await extension.intercept?.(call)
    if (intercepted !== undefined) return intercepted

    const [chain] = (call.params ?? []) as { chainId: string; rpcUrls: [string] }[]
    if (chain && call.method === 'wallet_addEthereumChain') {
      extension.chains.set(Number(chain.chainId), chain.rpcUrls[0])
      return null
    }
    if (chain && call.method === 'wallet_switchEthereumChain') {
      const next = extension.chains.get(Number(chain.chainId))
      if (!next) throw Object.assign(new Error('Unrecognized chain ID.'), { code: 4902 })
      wallet.url = next
      await extension.emit('chainChanged')
      return null
    }
    const result = await wallet.request(call)
    return /^eth_(requestA|a)ccounts$/.test(call.method) && wallet.isConnected
      ? [extension.account.toLowerCase()]
      : result
  }

  const extension: Extension = {
    wallet,
    account,
    chains: new Map(),
    calls: [],
    async install(target, info) {
      page = target
      await page.context().exposeFunction('askExtension', (call: Call) =>
        request(call).then(
          (result) => ({ result }),
          ({ code, message, data }) => ({ error: { code, message, data } }),
        ),
      )
      await page.context().addInitScript(`{
        const events = (window.walletEvents = new EventTarget())
        const provider = {
          async request(call) {
            const { result, error } = await askExtension(call)
            if (error) throw Object.assign(new Error(error.message), error)
            return result
          },
          on: (name, listener) => events.addEventListener(name, listener),
          removeListener: (name, listener) => events.removeEventListener(name, listener),
        }
        const info = ${JSON.stringify(info)}
        const announce = () => dispatchEvent(new CustomEvent('eip6963:announceProvider', { detail: { info, provider } }))
        window.ethereum = provider
        if (info) addEventListener('eip6963:requestProvider', announce)
      }`)
    },
    emit: (event) => page.evaluate(`void walletEvents.dispatchEvent(new Event('${event}'))`),
  }
  return extension
}
