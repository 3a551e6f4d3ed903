import { type Address, type Client, type Hash, isAddressEqual, parseEventLogs, toFunctionSelector } from 'viem'
import { fundMeAbi } from '../../chain/generated/abis.js'
import { minedEarlier } from '../../chain/write/journal.js'
import { accountOf, type WriteOptions, write } from '../../chain/write/write.js'
import { parseAmount } from '../../common/decimals.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { COIN, type Currency, formatMoney, readToken } from '../campaign/assets.js'
import { namesSelector } from '../settings/has-function.js'
import { recipientWarnings } from '../settings/role-warnings.js'
import type { WarningOptions } from '../warnings.js'
import { readFundMe } from './status.js'

export type RecoverFromFundMeParameters = WriteOptions &
  WarningOptions & {
    address: Address
    token: Address
    /** A decimal amount of the token. The default is all that the FundMe holds. */
    amount?: string
    /** The default is the owner. */
    to?: Address
  }

/** `amount` is in the token's smallest unit. */
export type TokenRecovery = Currency & { transactionHash: Hash; amount: bigint; recipient: Address }

/**
 * Takes tokens that were sent to a FundMe, as its owner. Contributions and their refunds stay as they are.
 * @example
 * ```ts
 * import { recoverFromFundMe } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { amount, symbol } = await recoverFromFundMe(client, { address: '0x...', token: '0x...' })
 * ```
 */
export async function recoverFromFundMe(
  client: Client,
  { address, token, amount: given, to, ...options }: RecoverFromFundMeParameters,
): Promise<TokenRecovery> {
  if (token === COIN) throw invalidInput('the zero address is no token. "feedwright fundme withdraw" takes the coin.')
  await readFundMe(client, { address, maxFunders: 0 })
  // Its fallback would take the call for a payment.
  if (!(await namesSelector(client, address, toFunctionSelector('rescueToken(address,address,uint256)')))) {
    const message = `the FundMe at ${address} has no rescueToken, as none of release fb53575 has, so tokens that were sent to it cannot be recovered.`
    throw new FeedwrightError('unsupported-contract', message)
  }

  const { balance, ...currency } = await readToken(client, token, address)
  const amount = given === undefined ? balance : parseAmount(given, currency.decimals, 'the amount')
  if (!minedEarlier(client, 'recover') && (balance === 0n || amount > balance)) {
    const asked = given === undefined ? '' : ` ${formatMoney(amount, currency)}`
    throw new FeedwrightError(
      'insufficient-funds',
      `cannot recover${asked}: the FundMe holds ${formatMoney(balance, currency)}.`,
    )
  }
  for (const warning of await recipientWarnings(client, to)) options.onWarning?.(warning)

  const recipient = to ?? accountOf(client).address
  const action = `recover ${formatMoney(amount, currency)}${to ? ` to ${to}` : ''}`
  const call = { action, step: 'recover', address, abi: fundMeAbi }
  const receipt = await write(
    client,
    { ...call, functionName: 'rescueToken', args: [token, recipient, amount] },
    options,
  )
  const logs = receipt.logs.filter((log) => isAddressEqual(log.address, address))
  const [event] = parseEventLogs({ abi: fundMeAbi, eventName: 'TokenRescued', logs })
  return { ...currency, transactionHash: receipt.transactionHash, amount: event?.args.amount ?? amount, recipient }
}
