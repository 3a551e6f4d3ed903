import { type AbiParameterToPrimitiveType, decodeErrorResult, type Hex } from 'viem'
import { formatAmount, formatUsd } from '../common/decimals.js'
import { formatDuration, formatTime } from '../common/duration.js'
import { FeedwrightError } from '../common/errors.js'
import { printable } from '../common/text.js'
import { errorsAbi } from './generated/abis.js'

type ContractError = (typeof errorsAbi)[number]
type ValuesOf<Inputs extends readonly unknown[]> = {
  -readonly [I in keyof Inputs]: Inputs[I] extends { type: string } ? AbiParameterToPrimitiveType<Inputs[I]> : never
}

const eth = (wei: bigint): string => `${formatAmount(wei, 18)} ETH`

/** A sentence for each error of our contracts. The type makes the build fail when one is missing. */
export const sentences: { [E in ContractError as E['name']]: (...values: ValuesOf<E['inputs']>) => string } = {
  FeedHasNoCode: (feed) => `there is no contract at ${feed}`,
  MaxAgeIsZero: () => 'the maximum age cannot be zero',
  InvalidBounds: (min, max) => `no answer lies between the bounds ${min} and ${max}`,
  UnsupportedDecimals: (decimals, max) => `the feed has ${decimals} decimals; the limit is ${max}`,
  SequencerNotStarted: (feed) => `the sequencer uptime feed ${feed} has not started`,
  SequencerDown: (since) => `the sequencer has been down since ${formatTime(since)}`,
  SequencerInGracePeriod: (upFor, grace) =>
    `the sequencer came back ${formatDuration(upFor)} ago; prices count after ${formatDuration(grace)}`,
  RoundNotFinished: (round) => `round ${round} has not finished`,
  AnswerNotPositive: (answer) => `the feed's answer is ${answer}; a price must be above zero`,
  TimestampInFuture: (updatedAt, now) => `the price is dated ${formatDuration(updatedAt - now)} after the chain's time`,
  StalePrice: (age, maxAge) => {
    const parts = formatDuration(age) === formatDuration(maxAge) ? 4 : 2
    return `the price is ${formatDuration(age, parts)} old; the limit is ${formatDuration(maxAge, 4)}`
  },
  AnswerCarriedOver: (round, answeredIn) => `round ${round} only carries over the answer of round ${answeredIn}`,
  AnswerOutOfBounds: (answer, min, max) =>
    `the answer ${answer} is ${answer <= min ? `not above the lower bound ${min}` : `not below the upper bound ${max}`}`,

  ZeroAmount: () => 'the amount is zero',
  BelowMinimum: (amount, usd, minimum) =>
    `${eth(amount)} is worth ${formatUsd(usd)}; the minimum is $${formatAmount(minimum, 18)}`,
  ContributionTooLarge: (total, limit) => `the contribution would be ${eth(total)}; the limit is ${eth(limit)}`,
  NotRefundable: () => 'this FundMe was deployed without refunds',
  NothingToRefund: (funder) =>
    `${funder} has nothing to take back: it has not funded since the last withdrawal or refund`,
  NothingToWithdraw: () => 'there is nothing to withdraw',
  AmountExceedsBalance: (amount, balance) => `${eth(amount)} is more than the balance of ${eth(balance)}`,
  InvalidRecipient: (recipient) => `${recipient} cannot be the recipient`,
  OwnershipCannotBeRenounced: () => 'ownership cannot be renounced',
  NoFunderAtIndex: (index, count) => `there is no funder at index ${index}; the list holds ${count}`,
  NotAFunder: (account) => `${account} has not funded since the last withdrawal`,

  NotOwner: (caller, owner) => `only the owner, ${owner}, may do this, and ${caller} is not the owner`,
  NotPendingOwner: (caller) => `ownership has not been offered to ${caller}`,
  DecimalsMismatch: (feed, decimals, expected) => `${feed} has ${decimals} decimals, and must have ${expected}`,
  NoProposedAggregator: () => 'no aggregator has been proposed',
  NotProposedAggregator: (aggregator, proposed) => `the proposed aggregator is ${proposed}, not ${aggregator}`,
  AggregatorHasNoAnswer: (aggregator) => `${aggregator} gives no answer yet; let its oracles finish a round first`,
  UnknownPhase: (phase, current) => `the round id names phase ${phase}; the proxy has phases 1 to ${current}`,

  RegistryHasNoCode: (registry) => `there is no ENS registry at ${registry}`,
  NameNotNormalized: (name, position) => `"${printable(name)}" is not a normalised ASCII name, at byte ${position}`,
  NoResolver: (node) => `the name with the hash ${node} has no resolver`,
  NoAddress: (node) => `the name with the hash ${node} has no address`,
  NotAFeed: (node, target) => `the name with the hash ${node} points to ${target}, which is not a price feed`,

  FeedReverted: () => 'the mock feed is set to revert',
  NoDataPresent: (round) => `the feed has no round ${round}`,
  AgeBeforeTimeZero: (age) => `${formatDuration(age)} ago is before the chain's time began`,

  OwnableUnauthorizedAccount: (account) => `only the owner may do this, and ${account} is not the owner`,
  OwnableInvalidOwner: (owner) => `${owner} cannot be the owner`,
  FailedCall: () => 'the recipient refused the payment',
  InsufficientBalance: (balance, needed) => `${eth(needed)} is more than the balance of ${eth(balance)}`,
  SafeCastOverflowedUintDowncast: (bits, value) => `${value} does not fit in ${bits} bits`,
  SafeCastOverflowedUintToInt: (value) => `${value} does not fit in a signed integer`,
}

/** A contract's refusal as an error. Its code is the Solidity error's name, or `reverted` where there is none. */
export function revertError(data: Hex): FeedwrightError {
  if (data === '0x') return new FeedwrightError('reverted', 'the contract refused without giving a reason')
  try {
    const { errorName, args = [] }: { errorName: string; args?: readonly unknown[] } = decodeErrorResult({
      abi: errorsAbi,
      data,
    })
    if (errorName === 'Error') {
      return new FeedwrightError('reverted', `the contract refused: ${printable(String(args[0]))}`)
    }
    if (errorName === 'Panic') return new FeedwrightError('reverted', `the contract panicked with code ${args[0]}`)
    const sentence = sentences[errorName as keyof typeof sentences] as (...values: readonly unknown[]) => string
    return new FeedwrightError(errorName, sentence(...args))
  } catch {
    return new FeedwrightError('reverted', `the contract refused with the unknown error ${data.slice(0, 10)}`)
  }
}
