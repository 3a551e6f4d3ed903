// The three kinds of signer: a key in this process, the RPC node, and a wallet.

import pLimit, { type LimitFunction } from 'p-limit'
import { type Account, type Client, type Hash, type Hex, keccak256 } from 'viem'
import { sendTransaction } from 'viem/actions'
import { providerOf } from '../rpc/provider.js'
import { isWallet } from '../wallet.js'
import { nonceAt } from './nonce-user.js'
import type { Fees } from './quote.js'
import { accountOf, type Transaction } from './transaction.js'
import { prepareForWallet } from './wallet-signer.js'

export type Signed = {
  /** Known beforehand only for a key in this process. */
  hash?: Hash
  /** With a nonce of our choice this is harmless to repeat. */
  broadcast(): Promise<Hash>
}

/** One account's transactions through one provider. A node may not yet count those that another node has accepted. */
export type AccountQueue = {
  exclusively: LimitFunction
  inFlight: Set<number>
  /** What a wallet is known to have sent, so that one call's transaction is not taken for another's with the same content. */
  walletHashes: Set<Hash>
}

const queues = new WeakMap<object, Map<string, AccountQueue>>()

export function queueOf(client: Client): AccountQueue {
  const known = queues.get(providerOf(client)) ?? new Map<string, AccountQueue>()
  queues.set(providerOf(client), known)
  const address = accountOf(client).address.toLowerCase()
  const queue = known.get(address) ?? { exclusively: pLimit(1), inFlight: new Set(), walletHashes: new Set() }
  known.set(address, queue)
  return queue
}

export async function nextNonce(client: Client, chainId: number, block: number): Promise<number> {
  const { address, nonceManager } = accountOf(client) as Account &
    Pick<Extract<Account, { type: 'local' }>, 'nonceManager'>
  const counts = await Promise.all([
    nonceAt(client, address, 'pending'),
    nonceAt(client, address, block),
    nonceManager?.consume({ address, chainId, client }) ?? 0,
  ])
  return Math.max(...counts, ...[...queueOf(client).inFlight].map((nonce) => nonce + 1))
}

export async function sign(
  client: Client,
  { to, data, value }: Transaction,
  settings: Fees & { gas: bigint; nonce?: number },
): Promise<Signed> {
  const account = accountOf(client)
  const request = { account, chain: client.chain ?? null, to, data, value, ...settings }
  if (isWallet(client)) return { broadcast: await prepareForWallet(client, request) }
  if (account.type !== 'local') return { broadcast: () => sendTransaction(client, request) }

  // viem knows each chain's format. Its last step is replaced, so that it signs and does not send.
  const sendRawTransaction = async ({ serializedTransaction }: { serializedTransaction: Hex }) => serializedTransaction
  const raw = await sendTransaction({ ...client, sendRawTransaction } as Client, request)
  return {
    hash: keccak256(raw),
    broadcast: () => client.request({ method: 'eth_sendRawTransaction', params: [raw] }, { retryCount: 0 }),
  }
}
