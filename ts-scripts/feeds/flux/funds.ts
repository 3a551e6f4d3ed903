import { type Address, type Client, erc20Abi, type Hash, parseEventLogs } from 'viem'
import { readContract } from 'viem/actions'
import { fluxAggregatorAbi } from '../../chain/generated/abis.js'
import { isSafeBatch } from '../../chain/plan/hooks.js'
import { minedEarlier } from '../../chain/write/journal.js'
import { accountOf, type WriteOptions, write } from '../../chain/write/write.js'
import { parseAmount } from '../../common/decimals.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import type { ResolveFeedParameters } from '../resolve-feed.js'
import { amountWarnings, smallestUnitsAdvice } from '../settings/amount-warnings.js'
import { recipientWarnings } from '../settings/role-warnings.js'
import { TOKEN_FUNDS } from '../settings/thresholds.js'
import { findFluxFeed, formatTokens, type Token, tokenOf } from './flux-feed.js'
import { reserveFor } from './terms.js'

const TRANSFER_STEP = 'transfer'
const WITHDRAW_STEP = 'withdraw'

export type TokenPayment = {
  transactionHash: Hash
  /** In the token's smallest unit. */
  amount: bigint
  token: Token
}

export type FundFeedParameters = ResolveFeedParameters &
  WriteOptions & {
    /** A decimal amount of the feed's token. */
    amount: string
  }

/**
 * Sends tokens to a feed's aggregator, and updates its available funds.
 * @example
 * ```ts
 * import { fundFeed } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * await fundFeed(client, { feed: '0x...', amount: '100' })
 * ```
 */
export async function fundFeed(client: Client, parameters: FundFeedParameters): Promise<TokenPayment> {
  const feed = await findFluxFeed(client, parameters)
  const token = tokenOf(feed)
  const amount = parseAmount(parameters.amount, token.decimals, 'the amount')
  await requireTokens(client, token, amount)
  for (const warning of amountWarnings('the amount', amount, token, TOKEN_FUNDS)) parameters.onWarning?.(warning)

  const transactionHash = await sendFunds(client, { aggregator: feed.aggregator, token, amount }, parameters)
  return { transactionHash, amount, token }
}

export type WithdrawFromFeedParameters = ResolveFeedParameters &
  WriteOptions & {
    /** Withdraws this oracle's pay, as its admin. Without it, the owner withdraws the funds above the reserve. */
    oracle?: Address
    /** A decimal amount of the feed's token. The default is all that may be withdrawn. */
    amount?: string
    /** The default is the client's account. */
    to?: Address
  }

/**
 * Withdraws an oracle's pay as its admin, or the funds above the reserve as the feed's owner.
 * @example
 * ```ts
 * import { withdrawFromFeed } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { amount, token } = await withdrawFromFeed(client, { feed: '0x...', oracle: client.account.address })
 * ```
 */
export async function withdrawFromFeed(
  client: Client,
  parameters: WithdrawFromFeedParameters,
): Promise<TokenPayment & { recipient: Address }> {
  const { oracle, to: recipient = accountOf(client).address } = parameters
  const feed = await findFluxFeed(client, parameters)
  const token = tokenOf(feed)
  const contract = { address: feed.aggregator, abi: fluxAggregatorAbi }
  const earlier = minedEarlier(client, WITHDRAW_STEP)
  if (earlier) {
    const [transfer] = parseEventLogs({ abi: erc20Abi, eventName: 'Transfer', logs: earlier.logs })
    return { transactionHash: earlier.transactionHash, amount: transfer?.args.value ?? 0n, token, recipient }
  }

  const spare = feed.availableFunds - reserveFor(feed.payment, feed.oracleAddresses.length)
  const most = oracle
    ? await readContract(client, { ...contract, functionName: 'withdrawablePayment', args: [oracle] })
    : spare
  const amount = parameters.amount === undefined ? most : parseAmount(parameters.amount, token.decimals, 'the amount')
  if (most <= 0n || amount > most) {
    const limit = oracle ? `${oracle} has` : 'beyond its reserve of two rounds, the feed has'
    const message = `cannot withdraw: ${limit} ${most > 0n ? formatTokens(most, token) : 'nothing to withdraw'}.`
    throw new FeedwrightError(
      'AmountExceedsWithdrawable',
      message + smallestUnitsAdvice('that', amount, token.decimals),
    )
  }
  if (amount === 0n) throw invalidInput('the amount is zero.')
  const warnings = [
    ...(amount === most ? [] : amountWarnings('the amount', amount, token, TOKEN_FUNDS)),
    ...(await recipientWarnings(client, parameters.to, { token: token.address, from: feed.aggregator })),
  ]
  if (!oracle && amount === most && feed.payment > 0n && isSafeBatch(client)) {
    warnings.push(
      `the batch withdraws all of today's ${formatTokens(most, token)} of spare funds, so it fails once the feed ` +
        'has paid for another submission. Give a smaller amount that lasts until the batch is executed',
    )
  }
  for (const warning of warnings) parameters.onWarning?.(warning)

  const call = { ...contract, step: WITHDRAW_STEP, action: `withdraw ${formatTokens(amount, token)} to ${recipient}` }
  const { transactionHash } = oracle
    ? await write(client, { ...call, functionName: 'withdrawPayment', args: [oracle, recipient, amount] }, parameters)
    : await write(client, { ...call, functionName: 'withdrawFunds', args: [recipient, amount] }, parameters)
  return { transactionHash, amount, token, recipient }
}

export async function requireTokens(client: Client, token: Token, amount: bigint): Promise<void> {
  if (minedEarlier(client, TRANSFER_STEP)) return
  const { address } = accountOf(client)
  const balance = await readContract(client, { ...token, abi: erc20Abi, functionName: 'balanceOf', args: [address] })
  if (balance >= amount) return
  const message = `${address} has ${formatTokens(balance, token)}, and needs ${formatTokens(amount, token)}.`
  throw new FeedwrightError('insufficient-funds', message + smallestUnitsAdvice('that', amount, token.decimals))
}

/**
 * A transfer and then `updateAvailableFunds` work with every token. An amount of zero only counts tokens sent earlier.
 */
export async function sendFunds(
  client: Client,
  { aggregator, token, amount }: { aggregator: Address; token: Token; amount: bigint },
  options: WriteOptions,
): Promise<Hash> {
  if (amount > 0n) {
    const call = { action: `send ${formatTokens(amount, token)} to the feed`, address: token.address, abi: erc20Abi }
    await write(client, { ...call, step: TRANSFER_STEP, functionName: 'transfer', args: [aggregator, amount] }, options)
  }
  const call = { action: "count the feed's funds", address: aggregator, abi: fluxAggregatorAbi }
  return (await write(client, { ...call, step: 'count', functionName: 'updateAvailableFunds' }, options))
    .transactionHash
}
