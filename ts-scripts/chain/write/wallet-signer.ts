// A wallet (EIP-1193) as the signer. It picks its own nonce, so a request that is repeated would be paid twice.
import { type Client, type Hash, numberToHex, type SendTransactionParameters } from 'viem'
import { getAddresses, requestAddresses, sendTransaction } from 'viem/actions'
import { parseAccount } from 'viem/utils'
import { causesOf, FeedwrightError } from '../../common/errors.js'
import { redact } from '../../common/secrets.js'
import { printable } from '../../common/text.js'
import type { Request } from '../rpc/retry.js'
import { isWallet, walletRequestOf } from '../wallet.js'
import { refusalIn } from './refusals.js'

const USER_REJECTED = 4001
const REJECTION = /user (rejected|denied|declined|cancell?ed)|(rejected|denied|declined|cancell?ed) by (the )?user/i
/** Unsupported method (EIP-1193), method not found, and method not supported (EIP-1474). */
const UNSUPPORTED = [4200, -32601, -32004]
/** Unauthorized, unknown chain, and invalid parameters. */
const REFUSED_BEFORE_SIGNING = [...UNSUPPORTED, 4100, 4902, -32602]
/** Another request waits for the user. Its code, -32002, proves nothing: MetaMask also gives it to a failed broadcast. */
const PROMPT_IS_OPEN = /already (pending|processing)/i

type WalletError = { code: number; message: string }

/** A wallet client without an account gets the wallet's selected one. The wallet asks its user to connect if it must. */
export async function withWalletAccount(client: Client): Promise<Client> {
  if (client.account || client.type !== 'walletClient' || !isWallet(client)) return client
  let [address] = await getAddresses(client)
  address ??= (await requestAddresses(client).catch(throwNotConnected))[0]
  if (!address) throw new FeedwrightError('no-signer', 'the wallet shares no account with this page. Connect one.')
  return { ...client, account: parseAccount(address) }
}

function throwNotConnected(cause: unknown): never {
  if (cause instanceof FeedwrightError) throw cause
  const message = `the wallet did not connect an account: ${describeWalletError(walletErrorIn(cause))}`
  throw new FeedwrightError('no-signer', message, { cause })
}

/**
 * Returns what asks the wallet to send the transaction. That rejects with the code `not-sent` if the wallet has sent
 * nothing for certain, and otherwise with `unconfirmed`.
 */
export async function prepareForWallet(
  client: Client,
  transaction: SendTransactionParameters,
): Promise<() => Promise<Hash>> {
  // viem checks the chain and formats the request. It would also ask a second time after some errors, so it does not send.
  const request: Request = async (call, options) =>
    call.method.endsWith('_sendTransaction') ? call.params : (client.request as Request)(call, options)
  const [formatted] = (await sendTransaction({ ...client, request } as Client, transaction)) as unknown as [object]
  // With the id, a wallet that has been switched in the meantime refuses the request.
  const params = [{ ...formatted, ...(client.chain && { chainId: numberToHex(client.chain.id) }) }]

  // After an error, a `fallback` would pass the request to its next transport, which might send it too.
  const wallet = walletRequestOf(client.transport) as Request
  const ask = (method: string) => wallet({ method, params }) as Promise<Hash>
  return async () => {
    if (client.chain) await requireWalletChain(wallet, client.chain.id)
    return ask('eth_sendTransaction')
      .catch((error: unknown) => {
        if (!UNSUPPORTED.includes(walletErrorIn(error).code)) throw error
        return ask('wallet_sendTransaction')
      })
      .catch((cause: unknown) => {
        const error = walletErrorIn(cause)
        throw new FeedwrightError(sentNothing(error) ? 'not-sent' : 'unconfirmed', describeWalletError(error), {
          cause,
        })
      })
  }
}

/** Not every wallet checks a request's chain id, and in a `fallback` a node may have answered the earlier checks. */
async function requireWalletChain(wallet: Request, chainId: number): Promise<void> {
  const present = await wallet({ method: 'eth_chainId' }).then(Number, (cause: unknown) => {
    throw new FeedwrightError('not-sent', describeWalletError(walletErrorIn(cause)), { cause })
  })
  if (present === chainId) return
  throw new FeedwrightError('not-sent', `the wallet is on chain ${present}, not on chain ${chainId}.`)
}

/** MetaMask says "Internal JSON-RPC error", and puts its node's own message in `data`. */
function walletErrorIn(cause: unknown): WalletError {
  const errors = causesOf(cause) as { code?: unknown; message?: unknown; data?: { message?: unknown } }[]
  const error = errors.findLast(({ code }) => typeof code === 'number' && code !== -1) ?? errors.at(-1)
  return { code: Number(error?.code), message: String(error?.data?.message ?? error?.message ?? cause) }
}

function isRejection({ code, message }: WalletError): boolean {
  return code === USER_REJECTED || REJECTION.test(message)
}

/** A used nonce is no proof: the wallet may have broadcast twice, and the first may be mined. */
function sentNothing(error: WalletError): boolean {
  const { kind } = refusalIn(error)
  if (kind === 'known' || kind === 'nonce-used') return false
  return (
    isRejection(error) ||
    (error.code === -32002 && PROMPT_IS_OPEN.test(error.message)) ||
    REFUSED_BEFORE_SIGNING.includes(error.code) ||
    ['underpriced', 'no-funds', 'invalid'].includes(kind)
  )
}

function describeWalletError(error: WalletError): string {
  if (isRejection(error)) return 'the request was rejected in the wallet.'
  return `the wallet says "${printable(redact(error.message))}".`
}
