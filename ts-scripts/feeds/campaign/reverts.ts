// A sentence for each error of a campaign and its factory. Some share a name with FundMe's, and have other arguments.
import { type AbiParameterToPrimitiveType, decodeErrorResult, type Hex } from 'viem'
import { campaignAbi, campaignFactoryAbi } from '../../chain/generated/abis.js'
import type { errorsAbi } from '../../chain/generated/short-abis.js'
import { revertError } from '../../chain/reverts.js'
import { formatAmount, formatUsd } from '../../common/decimals.js'
import { formatDuration, formatTime } from '../../common/duration.js'
import { FeedwrightError } from '../../common/errors.js'
import { clip } from '../inspect/text.js'
import { COIN, type Currency, formatMoney } from './assets.js'
import { type CampaignState, stateOf } from './status.js'

type ContractError = Extract<(typeof campaignAbi)[number] | (typeof campaignFactoryAbi)[number], { type: 'error' }>
type ValuesOf<Inputs extends readonly unknown[]> = {
  -readonly [I in keyof Inputs]: Inputs[I] extends { type: string } ? AbiParameterToPrimitiveType<Inputs[I]> : never
}
type All = { [E in ContractError as E['name']]: (...values: ValuesOf<E['inputs']>) => string }
/** The build fails when an error has a sentence neither here nor in chain/reverts.ts. */
type Messages = Partial<All> & Omit<All, (typeof errorsAbi)[number]['name']>

const exactUsd = (usd: bigint): string => `$${formatAmount(usd, 18)}`

const whyNoRefund: Partial<Record<CampaignState, string>> = {
  open: 'the campaign is still open. Refunds start if it misses its goal by the deadline, or is cancelled',
  reached: 'the campaign has reached its goal, so there are no refunds unless the beneficiary cancels it',
  claimed: 'the campaign reached its goal and the beneficiary has claimed, so there are no refunds',
}
const whyNoCancelling: Partial<Record<CampaignState, string>> = {
  claimed: 'the beneficiary has claimed already',
  failed: 'the campaign has missed its goal, so refunds are open already',
  cancelled: 'the campaign is cancelled already',
}

/** @param asset The asset of the call. */
export function campaignMessages(asset: Omit<Currency, 'token'> = { symbol: 'raw units', decimals: 0 }) {
  const money = (amount: bigint): string => formatMoney(amount, asset)
  const unknown = "the campaign's state does not allow it"
  return {
    NotACampaign: () => 'no factory has made this contract a campaign',
    NotFactory: (caller) => `only the factory may do this, and ${caller} is not the factory`,
    AlreadyInitialized: () => 'the campaign is set up already',
    ReentrantCall: () => 'the token or the recipient called the campaign back during the transfer',
    NotBeneficiary: (caller, beneficiary) =>
      `only the beneficiary, ${beneficiary}, may do this, and the sender is ${caller}`,
    AssetNotListed: (token) => `the campaign does not take ${token === COIN ? "the chain's coin" : token}`,
    NotAFunder: (account) => `${account} has never paid in this asset`,

    CampaignCancelled: () => 'the beneficiary has cancelled the campaign, and its funders can take their refunds',
    DeadlinePassed: (deadline, now) =>
      `the deadline passed at ${formatTime(deadline)}, ${formatDuration(now - deadline)} ago by the chain's clock`,
    CoinIsNotAToken: () => "the chain's coin is paid with fund, and not as a token",
    PermitFailed: (allowance, amount) =>
      `the token did not take the permit, so the campaign may spend ${money(allowance)} and not ${money(amount)}`,
    ZeroAmount: () => 'the amount is zero, or none of it would arrive',
    BelowMinimum: (amount, usd, minimum) =>
      `${money(amount)} is worth ${formatUsd(usd)}; the minimum is ${exactUsd(minimum)}`,
    BelowAcceptedValue: (amount, usd, accepted) =>
      `the ${money(amount)} that would arrive is worth ${formatUsd(usd)}, and you accept no less than ${exactUsd(accepted)}. ` +
      "A fall in the price or a token's fee can cause that. To accept less, pass --accepted-usd",
    ContributionTooLarge: (amount, room) =>
      `${money(amount)} is more than one account can still pay, which is ${money(room)}`,

    GoalNotReached: (raised, goal) => `the campaign has raised ${formatUsd(raised)} of its goal of ${exactUsd(goal)}`,
    GoalReachedInThisTransaction: () => 'the goal was reached in this same transaction. Claim in a later one',
    NothingToClaim: () => `the campaign holds no unclaimed ${asset.symbol}`,
    NotCancellable: (state) => whyNoCancelling[stateOf(state) ?? 'open'] ?? unknown,
    NotRefundable: (state) => whyNoRefund[stateOf(state) ?? 'failed'] ?? unknown,
    NothingToRefund: (funder) => `the campaign holds no ${asset.symbol} of ${funder}`,
    NothingToRecover: () => `the campaign holds no ${asset.symbol} beyond what it owes`,
    RecoveryMovedAnotherAsset: (token) =>
      `${token} also moves one of the campaign's assets, in which payments are owed`,
    FailedCall: () => `the recipient refused the ${asset.symbol}. Name another with --to`,
    InsufficientBalance: (balance, needed) => `${money(needed)} is more than the balance of ${money(balance)}`,
    SafeCastOverflowedUintDowncast: () => "the payment would take the campaign's total past what it can count",

    InvalidBeneficiary: (address) => `${address} could never claim, so it cannot be the beneficiary`,
    InvalidGoal: (goal, max) => `the goal is ${exactUsd(goal)}, and must be above $0 and at most ${exactUsd(max)}`,
    InvalidMinimum: (minimum, max) => `the minimum is ${exactUsd(minimum)}, and must be at most ${exactUsd(max)}`,
    InvalidDeadline: (deadline, earliest, latest) =>
      `the deadline is ${formatTime(deadline)}, and by the chain's clock it must be from ${formatTime(earliest)} to ${formatTime(latest)}`,
    InvalidAssetCount: (count, max) => `a campaign takes from 1 to ${max} assets, and this one would take ${count}`,
    DuplicateAsset: (token) => `the token ${token} is listed twice`,
    CoinMustBeFirst: (index) => `the chain's coin must be the first asset, and is number ${index + 1n}`,
    TokenHasNoCode: (token) => `there is no token at ${token} on this chain`,
    NotAToken: (token) => `${token} is not a token: it does not answer balanceOf and decimals`,
    UnsupportedTokenDecimals: (token, decimals, max) =>
      `the token ${token} has ${decimals} decimals; the limit is ${max}`,
    CampaignExists: (campaign) => `the sender has already made a campaign with these settings, at ${campaign}`,
    FailedDeployment: () => 'the factory could not create the clone',
    CloneArgumentsTooLong: () => "the settings do not fit in a clone's code",
    Create2EmptyBytecode: () => 'the factory was given no code for the clone',
  } satisfies Messages
}

/** A revert of a campaign or a factory as an error, with amounts in the asset of the call. */
export function campaignError(data: Hex, asset?: Currency): FeedwrightError {
  try {
    const { errorName, args = [] } = decodeErrorResult({ abi: [...campaignAbi, ...campaignFactoryAbi], data })
    const messages: Record<string, unknown> = campaignMessages(asset)
    const format = messages[errorName] as ((...values: readonly unknown[]) => string) | undefined
    if (format) return new FeedwrightError(errorName, format(...args))
  } catch {
    // It is a feed's error or a token's.
  }
  const error = revertError(data)
  return error.code === 'reverted' && asset && asset.token !== COIN ? fromToken(error) : error
}

/** A campaign has an error for each refusal of its own, so this one is the token's. */
function fromToken({ code, message }: FeedwrightError): FeedwrightError {
  const hint = message.includes('refused:') ? '' : '. It may be paused, or have blocked an account'
  return new FeedwrightError(code, `${clip(message, 200).replace(/^the contract/, 'the token')}${hint}`)
}
