// A stand-in for a browser wallet, after EIP-1193 and MetaMask's provider. It has no imports, so a page can run it too.
type Call = { method: string; params?: unknown }
type Transaction = Record<string, string | undefined>

export type Wallet = {
  request(call: Call): Promise<unknown>
  /** The anvil that it is switched to. */
  url: string
  isConnected: boolean
  /** Each transaction that its user was shown. */
  prompts: Transaction[]
  /** Plays the user and the wallet at a prompt. The default is `send`. */
  onPrompt?(transaction: Transaction): Promise<unknown>
  /** Signs and sends with the wallet's own nonce, unless `changes` has one. */
  send(transaction: Transaction, changes?: Transaction): Promise<unknown>
}

export function createWallet(url: string, address: string): Wallet {
  const error = (code: number, message: string, data?: unknown) => Object.assign(new Error(message), { code, data })

  async function forward({ method, params = [] }: Call): Promise<unknown> {
    const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params })
    const response = await fetch(wallet.url, { method: 'POST', headers: { 'content-type': 'application/json' }, body })
    const reply = (await response.json()) as { result?: unknown; error?: unknown }
    if (reply.error) throw error(-32603, 'Internal JSON-RPC error.', reply.error)
    return reply.result
  }

  const wallet: Wallet = {
    url,
    isConnected: false,
    prompts: [],
    send: ({ nonce, ...transaction }, changes) =>
      forward({ method: 'eth_sendTransaction', params: [{ ...transaction, ...changes }] }),
    async request(call) {
      const { method } = call
      if (method === 'eth_requestAccounts') wallet.isConnected = true
      if (/^eth_(requestA|a)ccounts$/.test(method)) return wallet.isConnected ? [address.toLowerCase()] : []
      if (/^eth_sign/.test(method)) throw error(4200, `The method "${method}" is not supported.`)
      if (!/_sendTransaction$/.test(method)) return forward(call)

      const [transaction] = call.params as [Transaction]
      wallet.prompts.push(transaction)
      return (wallet.onPrompt ?? wallet.send)(transaction)
    },
  }
  return wallet
}
