import {
  type Address,
  type Client,
  encodeFunctionData,
  erc20Abi,
  type Hash,
  type Hex,
  isAddressEqual,
  parseEventLogs,
  type TransactionReceipt,
} from 'viem'
import { batchRead, read, unwrap } from '../../chain/batch-read.js'
import { campaignAbi } from '../../chain/generated/abis.js'
import { networkOf } from '../../chain/networks.js'
import { dryRun } from '../../chain/plan/dry-run.js'
import { approvalFor, dryRunOf, isDryRun, isSafeBatch, NOT_SIMULATED } from '../../chain/plan/hooks.js'
import { DryRunError } from '../../chain/plan/plan.js'
import { earlierNote, minedEarlier } from '../../chain/write/journal.js'
import { accountOf, type WriteOptions, write } from '../../chain/write/write.js'
import { formatUsd, parseAmount } from '../../common/decimals.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { whyFundMeUnsupported } from '../native-pair.js'
import { revertOf } from '../owner/try-call.js'
import type { WarningOptions } from '../warnings.js'
import { COIN, type Currency, findAsset, formatMoney, listAssets } from './assets.js'
import { readPendingTime } from './deadline.js'
import { checkCampaign, describeDoubt } from './genuine.js'
import { oncePerCall } from './once.js'
import { type Permit, signPermit } from './permit.js'
import { campaignError, campaignMessages } from './reverts.js'
import { type Ledger, readAssetPrice, readLedger } from './status.js'

const STEP = 'fund'
const CENT = 10n ** 16n
/** How far a payment's value may fall before it is mined, unless the payer says. */
const TOLERANCE_PERCENT = 1n

export type FundCampaignParameters = WriteOptions &
  WarningOptions & {
    address: Address
    /** A listed token's address or symbol. The default is the chain's coin, or a campaign's only asset. */
    token?: string
    /** A decimal amount of the chain's coin. Give one of `eth`, `usd` and `amount`. */
    eth?: string
    /** A decimal amount of USD. It is converted at the current price, rounded up. */
    usd?: string
    /** A decimal amount of `token`. */
    amount?: string
    /** The least that the payment may count, in USD as a decimal. The default is 1% below its value now. */
    acceptedUsd?: string
    /** False always approves by a transaction. By default a key in this process signs a permit, if the token has one. */
    permit?: boolean
    /** Pays a contract that is not confirmed as a genuine campaign, with a warning. */
    force?: boolean
  }

export type CampaignPayment = Currency & {
  transactionHash: Hash
  /** What arrived after any fee of the token, in its smallest unit. */
  amount: bigint
  /** What it counts toward the goal, with 18 decimals. */
  usdValue: bigint
}

type Asset = Ledger['assets'][number]
type Quote = { amount: bigint; usdValue: bigint; acceptedUsd: bigint }
type Payment = Quote & { address: Address; asset: Asset }

/**
 * Pays into a campaign, in the chain's coin or in a listed token. It approves exactly the amount, and only once the
 * payment has passed its simulation. It refuses a contract that is not a genuine campaign.
 * @example
 * ```ts
 * import { fundCampaign } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { amount, usdValue } = await fundCampaign(client, { address: '0x...', token: 'USDC', usd: '25' })
 * ```
 */
export async function fundCampaign(client: Client, parameters: FundCampaignParameters): Promise<CampaignPayment> {
  const fault = amountFault(parameters)
  if (fault) throw invalidInput(fault)
  const ledger = await readLedger(client, parameters.address)
  const { address } = ledger
  const asset = chooseAsset(ledger, parameters)

  const isPaid = minedEarlier(client, STEP)
  if (!isPaid) await checkRecipient(client, ledger, asset, parameters)
  const note = earlierNote(client, STEP)
  const quote = note
    ? parseQuote(note)
    : await oncePerCall(client, 'quote', () => quotePayment(client, ledger, asset, parameters))
  const payment = { ...quote, address, asset }
  const receipt =
    isPaid || asset.token === COIN
      ? await pay(client, payment, parameters)
      : await payToken(client, payment, parameters)

  const logs = receipt.logs.filter((log) => isAddressEqual(log.address, address))
  const [event] = parseEventLogs({ abi: campaignAbi, eventName: 'Funded', logs })
  const { amount, usdValue } = event?.args ?? quote
  const { token, symbol, decimals } = asset
  return { transactionHash: receipt.transactionHash, token, symbol, decimals, amount, usdValue }
}

export function amountFault({ eth, usd, amount, token }: Partial<FundCampaignParameters>): string | false {
  if ([eth, usd, amount].filter((given) => given !== undefined).length !== 1) {
    return 'give the amount in one way: as "eth", as "usd", or as "amount" with "token".'
  }
  return (
    eth !== undefined && token !== undefined && '"eth" pays in the chain\'s coin. With "token", give "amount" or "usd".'
  )
}

function chooseAsset({ assets }: Ledger, { token, eth, amount }: FundCampaignParameters): Asset {
  if (token !== undefined) return findAsset(assets, token)
  const [first] = assets
  if (first?.token === COIN ? amount === undefined : eth === undefined && assets.length === 1) return first as Asset
  const problem = first?.token === COIN ? 'an amount needs its asset' : "this campaign does not take the chain's coin"
  throw invalidInput(`${problem}. Name one with --token. ${listAssets(assets)}`)
}

async function checkRecipient(
  client: Client,
  ledger: Ledger,
  { token }: Asset,
  { force, onWarning }: FundCampaignParameters,
): Promise<void> {
  const { address, state, deadline, blockTimestamp } = ledger
  const found = await checkCampaign(dryRunOf(client)?.client ?? client, address).then((real) =>
    // An earlier call of the same dry run may have created it.
    real.isGenuine || !isDryRun(client) ? real : checkCampaign(client, address),
  )
  if (!found.isGenuine) {
    const finding = describeDoubt(address, found)
    if (!force)
      throw new FeedwrightError('not-genuine', `${finding}. Nothing was sent. To pay it anyway, pass --force.`)
    onWarning?.(finding)
  } else if (found.warning) onWarning?.(found.warning)

  const obstacle = token === COIN && whyFundMeUnsupported(await networkOf(client), 'campaign')
  if (obstacle) throw invalidInput(`${obstacle} in it. Pay with --token.`)
  const { CampaignCancelled, DeadlinePassed } = campaignMessages()
  if (state === 'cancelled') throw refusal('CampaignCancelled', CampaignCancelled())
  if (!ledger.takesPayments) throw refusal('DeadlinePassed', DeadlinePassed(deadline, blockTimestamp))
  // The simulation runs on the latest block, and would pass.
  const next = await readPendingTime(client)
  if (next >= deadline) throw refusal('DeadlinePassed', DeadlinePassed(deadline, next))
}

/** It refuses what the campaign would, so that nothing is approved in vain on a node that cannot simulate ahead. */
async function quotePayment(
  client: Client,
  ledger: Ledger,
  asset: Asset,
  { eth, usd, amount: given = eth, acceptedUsd: least, onWarning }: FundCampaignParameters,
): Promise<Quote> {
  const { address, blockNumber, minimumUsd } = ledger
  const typed = parseAmount(usd ?? given ?? '', usd === undefined ? asset.decimals : 18, 'the amount')
  if (typed === 0n) throw invalidInput('the amount is zero.')
  const price = await readAssetPrice(client, ledger, asset)
  if (price.status === 'refusing') throw refusal(price.code, `the price of ${asset.symbol} is refused: ${price.reason}`)
  if (price.status === 'at-bound') onWarning?.(`the price of ${asset.symbol} may be wrong: ${price.reason}`)

  const convert = async (name: 'toAmountUp' | 'toUsdDown', value: bigint): Promise<bigint> =>
    unwrap((await batchRead(client, [read(address, campaignAbi, name, [asset.token, value])], blockNumber))[0])
  const amount = usd === undefined ? typed : await convert('toAmountUp', typed)
  const usdValue = await convert('toUsdDown', amount)
  const tolerated = (usdValue * (100n - TOLERANCE_PERCENT)) / 100n
  const byDefault = tolerated < 100n * CENT ? tolerated : tolerated - (tolerated % CENT)
  const acceptedUsd = least === undefined ? byDefault : parseAmount(least, 18, 'the least accepted value')

  const { BelowMinimum, BelowAcceptedValue } = campaignMessages(asset)
  if (usdValue < minimumUsd) throw refusal('BelowMinimum', BelowMinimum(amount, usdValue, minimumUsd))
  if (usdValue < acceptedUsd) throw refusal('BelowAcceptedValue', BelowAcceptedValue(amount, usdValue, acceptedUsd))
  if (least === undefined && isSafeBatch(client)) {
    onWarning?.(
      `the batch fails if the payment is then worth less than ${formatUsd(acceptedUsd)}. --accepted-usd sets that`,
    )
  }
  return { amount, usdValue, acceptedUsd }
}

function parseQuote(note: string): Quote {
  const [amount = 0n, usdValue = 0n, acceptedUsd = 0n] = note.split(' ').map(BigInt)
  return { amount, usdValue, acceptedUsd }
}

function refusal(code: string, reason: string): FeedwrightError {
  return new FeedwrightError(code, `cannot fund: ${reason}.`)
}

function pay(client: Client, payment: Payment, options: WriteOptions, permit?: Permit): Promise<TransactionReceipt> {
  const { address, asset, amount, usdValue, acceptedUsd } = payment
  const call = {
    action: `pay ${formatMoney(amount, asset)}`,
    step: STEP,
    note: [amount, usdValue, acceptedUsd].join(' '),
    address,
    abi: campaignAbi,
    explain: (data: Hex) => campaignError(data, asset),
  }
  const args = [asset.token, amount, acceptedUsd] as const
  if (asset.token === COIN)
    return write(client, { ...call, functionName: 'fund', args: [acceptedUsd], value: amount }, options)
  if (permit) return write(client, { ...call, functionName: 'fundWithPermit', args: [...args, ...permit] }, options)
  return write(client, { ...call, functionName: 'fundToken', args }, options)
}

async function payToken(
  client: Client,
  payment: Payment,
  options: FundCampaignParameters,
): Promise<TransactionReceipt> {
  const { address, asset, amount } = payment
  const payer = accountOf(client).address
  const [balance, allowed] = await batchRead(client, [
    read(asset.token, erc20Abi, 'balanceOf', [payer]),
    read(asset.token, erc20Abi, 'allowance', [payer, address]),
  ])
  if (balance.error || allowed.error) throw refusal('reverted', `the token ${asset.token} does not answer`)
  if (balance.value < amount) {
    const [has, needs] = [balance.value, amount].map((each) => formatMoney(each, asset))
    throw refusal('insufficient-funds', `${payer} has ${has}, and needs ${needs}`)
  }
  if (allowed.value >= amount) return pay(client, payment, options)

  const permit = await oncePerCall(client, 'permit', () => workingPermit(client, payment, options))
  if (permit) return pay(client, payment, options, permit)

  const approveAndPay = async (client: Client, options: WriteOptions): Promise<TransactionReceipt> => {
    await approve(client, payment, allowed.value, options)
    return pay(client, payment, options)
  }
  if (!isDryRun(client) && !approvalFor(client)) {
    await dryRun(client, { run: (simulated) => approveAndPay(simulated, {}) }).catch((error: unknown) => {
      if (!(error instanceof DryRunError)) throw error
      if (error.code !== NOT_SIMULATED) throw new FeedwrightError(error.code, `${error.message} Nothing was approved.`)
    })
  }
  return approveAndPay(client, options)
}

/** A wallet would have to ask for the signature before the plan is shown, and a plain dry run signs nothing. */
async function workingPermit(
  client: Client,
  { address, asset: { token }, amount, acceptedUsd }: Payment,
  { permit: isWanted = true, confirmPlan, force }: FundCampaignParameters,
): Promise<Permit | undefined> {
  const planning = dryRunOf(client)
  const { account } = planning?.client ?? client
  if (!isWanted || force || account?.type !== 'local' || (planning && (!confirmPlan || planning.isBatch)))
    return undefined

  const permit = await signPermit(client, account, { token, spender: address, value: amount })
  if (!permit) return undefined
  const args = [token, amount, acceptedUsd, ...permit] as const
  const data = encodeFunctionData({ abi: campaignAbi, functionName: 'fundWithPermit', args })
  return (await revertOf(client, { from: account.address, to: address, data })) ? undefined : permit
}

async function approve(
  client: Client,
  { address, asset, amount }: Payment,
  allowed: bigint,
  options: WriteOptions,
): Promise<void> {
  const call = { address: asset.token, abi: erc20Abi, functionName: 'approve' } as const
  const explain = (data: Hex): FeedwrightError => campaignError(data, asset)
  const data = encodeFunctionData({ ...call, args: [address, amount] })
  // USDT changes an allowance only from or to zero.
  if (allowed > 0n && (await revertOf(client, { from: accountOf(client).address, to: asset.token, data }))) {
    await write(
      client,
      { ...call, action: `reset the allowance of ${asset.symbol}`, args: [address, 0n], explain },
      options,
    )
  }
  await write(
    client,
    { ...call, action: `approve ${formatMoney(amount, asset)}`, args: [address, amount], explain },
    options,
  )
}
