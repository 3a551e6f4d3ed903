import { type Address, type Client, type Hash, isAddressEqual, parseEventLogs, type TransactionReceipt } from 'viem'
import { fundMeAbi } from '../../chain/generated/abis.js'
import { networkOf } from '../../chain/networks.js'
import { minedEarlier } from '../../chain/write/journal.js'
import { accountOf, type WriteOptions, write } from '../../chain/write/write.js'
import { parseAmount } from '../../common/decimals.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { requireOrdinaryCoin } from '../native-pair.js'
import { amountWarnings } from '../settings/amount-warnings.js'
import { recipientWarnings } from '../settings/role-warnings.js'
import { TOKEN_FUNDS } from '../settings/thresholds.js'
import type { WarningOptions } from '../warnings.js'
import { type FundMeStatus, readFundMe } from './status.js'

/** Money that moved, as the contract's event reports it. */
export type Payment = {
  transactionHash: Hash
  /** In wei. */
  amount: bigint
}

export type FundParameters = WriteOptions & {
  address: Address
  /** A decimal amount of the chain's currency. Give this or `usd`. */
  eth?: string
  /** A decimal amount of USD. It is converted at the current price, rounded up to a whole wei. */
  usd?: string
}

/**
 * Contributes to a FundMe.
 * @example
 * ```ts
 * import { fund } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { amount, transactionHash } = await fund(client, { address: '0x...', usd: '10' })
 * ```
 */
export async function fund(
  client: Client,
  { address, eth, usd, ...options }: FundParameters,
): Promise<Payment & { usdValue: bigint }> {
  if ((eth === undefined) === (usd === undefined)) throw invalidInput('give the amount in ETH or in USD, and not both.')
  const given = parseAmount(eth ?? usd ?? '', 18, 'the amount')
  requireOrdinaryCoin(await networkOf(client))
  const fundMe = await requireFundMe(client, address)
  const isPaid = minedEarlier(client, 'fund')
  // A retired proxy reverts without a reason, so the simulation could not name the cause.
  if (!isPaid && fundMe.status === 'refusing' && fundMe.code === 'retired') throw priceRefused(fundMe)
  const value = isPaid ? 0n : usd === undefined ? given : weiWorth(given, fundMe)

  const call = { action: 'fund', step: 'fund', address, abi: fundMeAbi }
  const receipt = await write(client, { ...call, functionName: 'fund', value }, options).catch((error: unknown) => {
    // `readFundMe` has the same error, with its prices in the feed's decimals.
    if (error instanceof FeedwrightError && fundMe.status === 'refusing' && error.code === fundMe.code) {
      throw new FeedwrightError(error.code, `cannot fund: ${fundMe.reason}.`, { cause: error.cause })
    }
    throw error
  })
  const [event] = parseEventLogs({ abi: fundMeAbi, eventName: 'Funded', logs: logsOf(receipt, address) })
  const { amount = value, usdValue = 0n } = event?.args ?? {}
  return { transactionHash: receipt.transactionHash, amount, usdValue }
}

export type WithdrawParameters = WriteOptions &
  WarningOptions & {
    address: Address
    /** The default is the owner. */
    to?: Address
    /** A decimal amount of the chain's currency. The default is the whole balance. */
    eth?: string
  }

/**
 * Takes money out of a FundMe as its owner. Any withdrawal resets all contributions, so they cannot be refunded.
 * @example
 * ```ts
 * import { withdraw } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { amount, recipient } = await withdraw(client, { address: '0x...' })
 * ```
 */
export async function withdraw(
  client: Client,
  { address, to, eth, ...options }: WithdrawParameters,
): Promise<Payment & { recipient: Address }> {
  const given = eth === undefined ? undefined : parseAmount(eth, 18, 'the amount')
  const { balance } = await requireFundMe(client, address)
  const recipient = to ?? accountOf(client).address
  const coin = { symbol: (await networkOf(client)).currency, decimals: 18 }
  const warnings = [
    ...amountWarnings('the amount', given ?? 0n, coin, TOKEN_FUNDS),
    ...(await recipientWarnings(client, to)),
  ]
  for (const warning of warnings) options.onWarning?.(warning)

  const call = { action: to ? `withdraw to ${to}` : 'withdraw', step: 'withdraw', address, abi: fundMeAbi }
  const receipt =
    to === undefined && given === undefined
      ? await write(client, { ...call, functionName: 'withdraw' }, options)
      : await write(client, { ...call, functionName: 'withdrawEth', args: [recipient, given ?? balance] }, options)
  return { ...paymentIn(receipt, address, 'Withdrawn'), recipient }
}

export type RefundParameters = WriteOptions & { address: Address }

/**
 * Takes the account's own contribution back from a refundable FundMe.
 * @example
 * ```ts
 * import { refund } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { amount } = await refund(client, { address: '0x...' })
 * ```
 */
export async function refund(client: Client, { address, ...options }: RefundParameters): Promise<Payment> {
  await requireFundMe(client, address)
  const call = { action: 'refund', step: 'refund', address, abi: fundMeAbi }
  const receipt = await write(client, { ...call, functionName: 'refund' }, options)
  return paymentIn(receipt, address, 'Refunded')
}

/** A payment to a mistyped address would pass its simulation, so the address is checked first. */
function requireFundMe(client: Client, address: Address): Promise<FundMeStatus> {
  return readFundMe(client, { address, maxFunders: 0 })
}

function weiWorth(usd: bigint, fundMe: FundMeStatus): bigint {
  if (fundMe.status !== 'ok') throw priceRefused(fundMe)
  return (usd * 10n ** BigInt(fundMe.decimals) + fundMe.answer - 1n) / fundMe.answer
}

function priceRefused({ reason }: { reason: string }): FeedwrightError {
  return new FeedwrightError('price-refused', `cannot fund: ${reason}.`)
}

function logsOf(receipt: TransactionReceipt, address: Address): TransactionReceipt['logs'] {
  return receipt.logs.filter((log) => isAddressEqual(log.address, address))
}

function paymentIn(receipt: TransactionReceipt, address: Address, eventName: 'Withdrawn' | 'Refunded'): Payment {
  const [event] = parseEventLogs({ abi: fundMeAbi, eventName, logs: logsOf(receipt, address) })
  return { transactionHash: receipt.transactionHash, amount: event?.args.amount ?? 0n }
}
