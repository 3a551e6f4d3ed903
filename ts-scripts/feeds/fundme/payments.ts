import { type Address, type Client, type Hash, isAddressEqual, parseEventLogs, type TransactionReceipt } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { fundMeAbi } from '../../chain/generated/abis.js'
import { networkOf } from '../../chain/networks.js'
import { isSafeBatch, lacksLogs } from '../../chain/plan/hooks.js'
import { minedEarlier } from '../../chain/write/journal.js'
import { accountOf, type WriteOptions, write } from '../../chain/write/write.js'
import { formatAmount, parseAmount } from '../../common/decimals.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { requireOrdinaryCoin } from '../native-pair.js'
import { amountWarnings, smallestUnitsAdvice } from '../settings/amount-warnings.js'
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

export type FundParameters = WriteOptions &
  WarningOptions & {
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
  if (usd !== undefined && isSafeBatch(client)) {
    options.onWarning?.(
      'the batch pays what that amount of USD is worth today. If the price falls, it may miss the minimum. ' +
        "Give the amount in the chain's currency",
    )
  }

  const call = { action: 'fund', step: 'fund', address, abi: fundMeAbi }
  const receipt = await write(client, { ...call, functionName: 'fund', value }, options).catch((error: unknown) => {
    // `readFundMe` has the same error, with its prices in the feed's decimals.
    if (error instanceof FeedwrightError && fundMe.status === 'refusing' && error.code === fundMe.code) {
      throw new FeedwrightError(error.code, `cannot fund: ${fundMe.reason}.`, { cause: error.cause })
    }
    if (error instanceof FeedwrightError && error.code === 'insufficient-funds') {
      error.message += smallestUnitsAdvice('the amount', given, 18)
    }
    throw error
  })
  const [event] = parseEventLogs({ abi: fundMeAbi, eventName: 'Funded', logs: logsOf(receipt, address) })
  const { amount = value, usdValue = usdWorth(value, fundMe) } = event?.args ?? {}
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
  const { balance, refundable } = await requireFundMe(client, address)
  const recipient = to ?? accountOf(client).address
  const coin = { symbol: (await networkOf(client)).currency, decimals: 18 }
  const warnings = [
    ...amountWarnings('the amount', given ?? 0n, coin, TOKEN_FUNDS),
    ...(await recipientWarnings(client, to)),
  ]
  for (const warning of warnings) options.onWarning?.(warning)

  // Only `withdraw` takes the balance as it is when it runs, and it pays the owner.
  const takesAll = given === undefined && isAddressEqual(recipient, accountOf(client).address)
  if (given === undefined && !takesAll && isSafeBatch(client)) {
    options.onWarning?.(
      `the batch withdraws today's balance of ${formatAmount(balance, 18)} ${coin.symbol}. Later contributions stay in ` +
        `the FundMe${refundable ? ', and a refund in the meantime makes the batch fail' : ''}. Give the amount to withdraw`,
    )
  }

  const call = { action: to ? `withdraw to ${to}` : 'withdraw', step: 'withdraw', address, abi: fundMeAbi }
  const receipt = takesAll
    ? await write(client, { ...call, functionName: 'withdraw' }, options)
    : await write(client, { ...call, functionName: 'withdrawEth', args: [recipient, given ?? balance] }, options)
  return { ...paymentIn(receipt, address, 'Withdrawn', given ?? balance), recipient }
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
  const funder = accountOf(client).address
  const [funded] = await batchRead(client, [read(address, fundMeAbi, 'getAddressToAmountFunded', [funder])])
  const call = { action: 'refund', step: 'refund', address, abi: fundMeAbi }
  const receipt = await write(client, { ...call, functionName: 'refund' }, options)
  return paymentIn(receipt, address, 'Refunded', funded.value ?? 0n)
}

/** A payment to a mistyped address would pass its simulation, so the address is checked first. */
function requireFundMe(client: Client, address: Address): Promise<FundMeStatus> {
  return readFundMe(client, { address, maxFunders: 0 })
}

function weiWorth(usd: bigint, fundMe: FundMeStatus): bigint {
  if (fundMe.status !== 'ok') throw priceRefused(fundMe)
  return (usd * 10n ** BigInt(fundMe.decimals) + fundMe.answer - 1n) / fundMe.answer
}

function usdWorth(wei: bigint, fundMe: FundMeStatus): bigint {
  return fundMe.status === 'ok' ? (wei * fundMe.answer) / 10n ** BigInt(fundMe.decimals) : 0n
}

function priceRefused({ reason }: { reason: string }): FeedwrightError {
  return new FeedwrightError('price-refused', `cannot fund: ${reason}.`)
}

function logsOf(receipt: TransactionReceipt, address: Address): TransactionReceipt['logs'] {
  return receipt.logs.filter((log) => isAddressEqual(log.address, address))
}

/** @param expected The amount by the contract's state before, for a dry run that shows no events. */
function paymentIn(
  receipt: TransactionReceipt,
  address: Address,
  eventName: 'Withdrawn' | 'Refunded',
  expected: bigint,
): Payment {
  const [event] = parseEventLogs({ abi: fundMeAbi, eventName, logs: logsOf(receipt, address) })
  return {
    transactionHash: receipt.transactionHash,
    amount: event?.args.amount ?? (lacksLogs(receipt) ? expected : 0n),
  }
}
