import {
  type Address,
  type Client,
  encodeFunctionData,
  type Hash,
  type Hex,
  isAddressEqual,
  parseEventLogs,
} from 'viem'
import { getBalance } from 'viem/actions'
import { parseAddress } from '../../chain/address.js'
import { campaignAbi } from '../../chain/generated/abis.js'
import { networkOf } from '../../chain/networks.js'
import { withOwnerOf } from '../../chain/owner-advice.js'
import { minedEarlier } from '../../chain/write/journal.js'
import { accountOf, type WriteOptions, write } from '../../chain/write/write.js'
import { formatTime } from '../../common/duration.js'
import { FeedwrightError } from '../../common/errors.js'
import { revertOf } from '../owner/try-call.js'
import { recipientWarnings } from '../settings/role-warnings.js'
import type { WarningOptions } from '../warnings.js'
import { COIN, type Currency, findAsset, formatMoney, isAddressLike, readToken } from './assets.js'
import { readPendingTime } from './deadline.js'
import { campaignError } from './reverts.js'
import { type Ledger, readLedger } from './status.js'

export type CampaignPayoutParameters = WriteOptions &
  WarningOptions & {
    address: Address
    /** Only this asset, by its address or symbol. The default is every asset that is due. */
    token?: string
    /** The default is the sender. */
    to?: Address
  }

/** Amounts are in each asset's smallest unit. */
export type CampaignPayouts = {
  recipient: Address
  /** What was sent, before any fee of the token. */
  payouts: (Currency & { amount: bigint; transactionHash: Hash })[]
  /** What is due and could not be sent, as when a token is frozen. It stays in the campaign for a later call. */
  failures: (Currency & { amount: bigint; code: string; reason: string })[]
}

type Kind = 'claim' | 'refund' | 'recover'
type Holding = Currency & { owed: bigint; balance?: bigint; contribution?: bigint }

const kinds = {
  claim: { event: 'Claimed', due: ({ owed }) => owed, none: 'everything has been claimed already' },
  refund: {
    event: 'Refunded',
    due: ({ contribution = 0n }) => contribution,
    none: 'the sender has paid nothing, or has taken it back already',
  },
  recover: {
    event: 'Recovered',
    due: ({ balance = 0n, owed }) => balance - owed,
    none: 'the campaign holds none of its assets beyond what it owes. For another token, pass --token with its address',
  },
} as const satisfies Record<Kind, { event: string; due(holding: Holding): bigint; none: string }>

/**
 * Takes a campaign's payments as its beneficiary, once the goal is reached, with a transaction for each asset. An asset
 * that cannot be sent does not stop the others, and is in `failures`. It throws if none can be sent.
 * @example
 * ```ts
 * import { claimCampaign } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { payouts, failures } = await claimCampaign(client, { address: '0x...' })
 * ```
 */
export function claimCampaign(client: Client, parameters: CampaignPayoutParameters): Promise<CampaignPayouts> {
  return payOut(client, 'claim', parameters)
}

/**
 * Takes the account's own payments back from a campaign that has failed or is cancelled. An asset that cannot be sent
 * does not stop the others, and is in `failures`. It throws if none can be sent.
 * @example
 * ```ts
 * import { refundCampaign } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { payouts, failures } = await refundCampaign(client, { address: '0x...' })
 * ```
 */
export function refundCampaign(client: Client, parameters: CampaignPayoutParameters): Promise<CampaignPayouts> {
  return payOut(client, 'refund', parameters)
}

/**
 * Takes, as the beneficiary, what reached a campaign without a payment. `token` may be one that it does not list.
 * @example
 * ```ts
 * import { recoverFromCampaign } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { payouts } = await recoverFromCampaign(client, { address: '0x...', token: '0x...' })
 * ```
 */
export function recoverFromCampaign(client: Client, parameters: CampaignPayoutParameters): Promise<CampaignPayouts> {
  return payOut(client, 'recover', parameters)
}

export type CancelCampaignParameters = WriteOptions & WarningOptions & { address: Address }

/**
 * Ends a campaign's payments and opens its refunds, for good. The beneficiary may do so until its first claim.
 * @example
 * ```ts
 * import { cancelCampaign } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * await cancelCampaign(client, { address: '0x...' })
 * ```
 */
export async function cancelCampaign(
  client: Client,
  { address, ...options }: CancelCampaignParameters,
): Promise<{ address: Address; transactionHash: Hash }> {
  const { state, beneficiary } = await readLedger(client, address)
  if (state === 'reached' && isAddressEqual(beneficiary, accountOf(client).address)) {
    options.onWarning?.('the campaign has reached its goal. Once it is cancelled, its payments can never be claimed')
  }
  const call = { action: 'cancel the campaign', step: 'cancel', address, abi: campaignAbi, explain: campaignError }
  const { transactionHash } = await write(client, { ...call, functionName: 'cancel' }, options)
  return { address, transactionHash }
}

async function payOut(client: Client, kind: Kind, parameters: CampaignPayoutParameters): Promise<CampaignPayouts> {
  const { token, to, onWarning } = parameters
  const from = accountOf(client).address
  const recipient = to ?? from
  const ledger = await readLedger(client, parameters.address, from)
  const { address } = ledger
  const { due, event: eventName, none } = kinds[kind]
  const holdings = await holdingsOf(client, kind, ledger, token)
  if (kind === 'refund') await checkForUnminedDeadline(client, ledger)

  const callFor = (holding: Holding) =>
    ({
      action: `${kind} ${holding.symbol}${to ? ` to ${to}` : ''}`,
      step: `${kind} ${holding.token}`,
      address,
      abi: campaignAbi,
      functionName: kind,
      args: [holding.token, recipient],
      explain: (data: Hex) => campaignError(data, holding),
    }) as const
  const wasSent = (holding: Holding): boolean => minedEarlier(client, callFor(holding).step) !== undefined
  const wanted = holdings.filter((holding) => due(holding) > 0n || wasSent(holding))

  // A plan with a transaction that would fail is refused whole, so each is tried alone first. With nothing due, the
  // campaign still says whether the sender and its state are right.
  const refusals = new Map<Holding, FeedwrightError>()
  for (const holding of wanted.length > 0 ? wanted : holdings.slice(0, 1)) {
    const call = callFor(holding)
    const request = { from, to: address, data: encodeFunctionData(call) }
    const error = wasSent(holding) ? undefined : await revertOf(client, request, call.explain)
    if (error) refusals.set(holding, withShortfall(error, holding, due(holding)))
  }
  const ready = wanted.filter((holding) => !refusals.has(holding))
  if (ready.length === 0) throw refusalOf(kind, refusals, token === undefined && wanted.length === 0 ? none : undefined)

  const failures = [...refusals].map(([holding, { code, message: reason }]) => ({
    ...currencyOf(holding),
    amount: due(holding),
    code,
    reason,
  }))
  const warnings = [
    ...(await recipientWarnings(client, to)),
    ...failures.map((failure) => `${formatMoney(failure.amount, failure)} is left out: ${failure.reason}`),
    ...ready.flatMap((holding) => (wasSent(holding) ? [] : shortfallWarnings(holding, due(holding)))),
  ]
  for (const warning of warnings) onWarning?.(warning)

  const payouts: CampaignPayouts['payouts'] = []
  for (const holding of ready) {
    const { logs, transactionHash } = await write(client, callFor(holding), parameters)
    const own = logs.filter((log) => isAddressEqual(log.address, address))
    const [event] = parseEventLogs({ abi: campaignAbi, eventName, logs: own })
    const expected = due(holding) - shortfallOf(holding, due(holding))
    payouts.push({ ...currencyOf(holding), amount: event?.args.amount ?? expected, transactionHash })
  }
  return { recipient, payouts, failures }
}

/** The campaign is open on the latest block, which on a chain that mines only for transactions can be long past. */
async function checkForUnminedDeadline(client: Client, { state, deadline }: Ledger): Promise<void> {
  if (state !== 'open' || (await readPendingTime(client)) < deadline) return
  throw new FeedwrightError(
    'NotRefundable',
    `cannot refund: no block has been mined since the deadline, ${formatTime(deadline)}. Refunds start with the chain's next block. On anvil, "cast rpc evm_mine" makes one.`,
  )
}

/** The assets to look at. Only a recovery can be of one that the campaign does not list. */
async function holdingsOf(client: Client, kind: Kind, { address, assets }: Ledger, token?: string): Promise<Holding[]> {
  const all: Holding[] = [...assets]
  const isListed = (token: Address): boolean => all.some((asset) => asset.token === token)
  if (kind === 'recover' && !isListed(COIN)) {
    const [{ currency: symbol }, balance] = await Promise.all([networkOf(client), getBalance(client, { address })])
    all.push({ token: COIN, symbol, decimals: 18, owed: 0n, balance })
  }
  if (token === undefined) return all
  const other = kind === 'recover' && isAddressLike(token) && parseAddress(token, 'the token')
  return [
    other && !isListed(other) ? { ...(await readToken(client, other, address)), owed: 0n } : findAsset(all, token),
  ]
}

/** @param none What to say in place of an error about one asset, if nothing is due in any. */
function refusalOf(kind: Kind, refusals: Map<Holding, FeedwrightError>, none?: string): FeedwrightError {
  const [{ code, message } = { code: 'reverted', message: none }] = refusals.values()
  const isAboutAsset = /^(reverted|FailedCall|SafeERC20|NothingTo)/.test(code)
  const each = [...refusals].map(([{ symbol }, { message }]) => `cannot ${kind} ${symbol}: ${message}.`)
  const text = isAboutAsset && !none ? each.join('\n') : `cannot ${kind}: ${(isAboutAsset ? none : message) ?? none}.`
  return withOwnerOf(undefined, new FeedwrightError(code, text || `cannot ${kind}: nothing is due.`))
}

/** A token can lower the campaign's balance, as by a seizure. */
function shortfallOf({ balance }: Holding, due: bigint): bigint {
  return balance !== undefined && balance < due ? due - balance : 0n
}

/** The campaign has one error both for nothing due and for nothing left to pay it with. */
function withShortfall(error: FeedwrightError, holding: Holding, due: bigint): FeedwrightError {
  if (!error.code.startsWith('NothingTo') || shortfallOf(holding, due) === 0n) return error
  const reason = `${formatMoney(due, holding)} is due, but the token has lowered the campaign's balance to zero. It stays owed`
  return new FeedwrightError(error.code, reason)
}

function shortfallWarnings(holding: Holding, due: bigint): string[] {
  const balance = due - shortfallOf(holding, due)
  if (balance === due) return []
  return [
    `the campaign holds only ${formatMoney(balance, holding)} of the ${formatMoney(due, holding)} due. The rest stays owed`,
  ]
}

function currencyOf({ token, symbol, decimals }: Currency): Currency {
  return { token, symbol, decimals }
}
