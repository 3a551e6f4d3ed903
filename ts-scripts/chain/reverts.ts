import { type Abi, type AbiParameterToPrimitiveType, decodeErrorResult, type Hex, toFunctionSelector } from 'viem'
import { formatAmount, formatUsd } from '../common/decimals.js'
import { formatDuration, formatTime } from '../common/duration.js'
import { FeedwrightError } from '../common/errors.js'
import { countOf, printable } from '../common/text.js'
import { errorsAbi, readErrorsAbi } from './generated/short-abis.js'

type ContractError = (typeof errorsAbi)[number]
type ValuesOf<Inputs extends readonly unknown[]> = {
  -readonly [I in keyof Inputs]: Inputs[I] extends { type: string } ? AbiParameterToPrimitiveType<Inputs[I]> : never
}

const eth = (wei: bigint): string => `${formatAmount(wei, 18)} ETH`

/** It goes one level deep only: a feed chooses its revert data, and could nest this error without end. */
const feedFailure = (data: Hex): string =>
  data.startsWith(toFunctionSelector('BothFeedsFailed(bytes,bytes)'))
    ? 'both of its own feeds failed'
    : readRevertError(data).message

/** A guard's errors hold answers, and not their decimals. */
function disagreements(decimals: number) {
  const price = (answer: bigint): string => formatAmount(answer, decimals)
  return {
    FeedsDisagree: (primary: bigint, secondary: bigint, bps: bigint) =>
      `the primary feed answers ${price(primary)} and the secondary ${price(secondary)}, more than ${bps} basis points apart`,
    LaterAnswerDisagrees: (answer: bigint, time: bigint, later: bigint, laterTime: bigint) =>
      `the guard will not serve one feed's ${price(answer)}, since its other feed answered ${price(later)}, ${laterTime === time ? 'in the same second' : `${formatDuration(laterTime - time)} later`}. It refuses until a new answer settles that`,
  }
}

/** The decoded arguments of each revert error. */
const revertValues = new WeakMap<FeedwrightError, readonly unknown[]>()

type Messages = { [E in ContractError as E['name']]: (...values: ValuesOf<E['inputs']>) => string }
type Format = (...values: readonly unknown[]) => string

/** A message for each error that a read of a feed or a FundMe can meet. A bundle that only reads holds no others. */
export const revertMessages = {
  FeedHasNoCode: (feed) => `there is no contract at ${feed}`,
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
  NoFunderAtIndex: (index, count) => `there is no funder at index ${index}; the list holds ${count}`,
  NotAFunder: (account) => `${account} has not funded since the last withdrawal`,
  DecimalsMismatch: (feed, decimals, expected) => `${feed} has ${decimals} decimals, and must have ${expected}`,
  NoProposedAggregator: () => 'no aggregator has been proposed',
  UnknownPhase: (phase, current) => `the round id names phase ${phase}; the proxy has phases 1 to ${current}`,
  NoSecondaryFeed: () => 'there is no secondary feed to compare with or to read',
  ...disagreements(0),
  BothFeedsFailed: (primary, secondary) =>
    `both feeds failed (primary: ${feedFailure(primary)}; secondary: ${feedFailure(secondary)})`,
  TooLittleGasToJudgeFeed: (left, needed) =>
    `a feed failed with ${left} gas left, and skipping it takes ${needed}; raise the gas limit`,
  RoundIdTooLarge: (round) => `the round id ${round} uses the bit that marks the secondary feed`,
  PriceRoundsToZero: () => 'the price is too small for its decimals, and rounds to zero',
  NoPastRounds: () => 'a composed feed keeps no past rounds',
  OffChainOnly: () => 'contracts may not read this',
  FeedReverted: () => 'the mock feed is set to revert',
  NoDataPresent: (round) => `the feed has no round ${round}`,
  SafeCastOverflowedIntToUint: (value) => `${value} is below zero`,
  SafeCastOverflowedUintToInt: (value) => `${value} does not fit in a signed integer`,

  // A FundMe's fallback function answers any read that it does not know with this.
  ZeroAmount: () => 'the amount is zero',

  // A user's own feed may be built on the libraries and consumers that raise these.
  MaxAgeIsZero: () => 'the maximum age cannot be zero',
  InvalidBounds: (min, max) => `no answer lies between the bounds ${min} and ${max}`,
  TimeInDoubt: (time, phase) =>
    `the proxy does not record its upgrades, and may not have been in phase ${phase} yet at ${formatTime(time)}, so its price then is in doubt`,
  RoundUnreadable: (round) => `round ${round} has an answer, but the feed refused to give it`,
  NoPriceAt: (time) => `the feed had no answer by ${formatTime(time)}`,
  TooManyRounds: (limit, reached) =>
    `the period holds more than ${limit} rounds; start it after ${formatTime(reached)}`,
  TooManyPhases: (limit) => `the time lies before the feed's newest ${limit} phases`,
  TimeNotReached: (time, now) => `the time is ${formatDuration(time - now)} after the chain's time`,
  EmptyPeriod: (from, to) => `the period must start before it ends, and ${from} is not before ${to}`,
  NameNotNormalized: (name, position) => `"${printable(name)}" is not a normalised ASCII name, at byte ${position}`,
  NoResolver: (node) => `the name with the hash ${node} has no resolver`,
  NoAddress: (node) => `the name with the hash ${node} has no address`,
  NotAFeed: (node, target) => `the name with the hash ${node} points to ${target}, which is not a price feed`,
} satisfies Partial<Messages>

/** A message for each other error of our contracts. The type makes the build fail when one is missing. */
const otherMessages: Omit<Messages, keyof typeof revertMessages> = {
  BelowMinimum: (amount, usd, minimum) =>
    `${eth(amount)} is worth ${formatUsd(usd)}; the minimum is $${formatAmount(minimum, 18)}`,
  ContributionTooLarge: (total, limit) => `the contribution would be ${eth(total)}; the limit is ${eth(limit)}`,
  NotRefundable: () => 'this FundMe was deployed without refunds',
  NothingToRefund: (funder) =>
    `${funder} has nothing to take back: it has not funded since the last withdrawal or refund`,
  NothingToWithdraw: () => 'there is nothing to withdraw',
  AmountExceedsBalance: (amount, balance) => `${eth(amount)} is more than the balance of ${eth(balance)}`,
  InvalidRecipient: (recipient) => `${recipient} cannot be the recipient`,
  TokenIsTheCoin: (token) => `${token} moves the chain's own currency, which only a withdrawal may take`,
  OwnershipCannotBeRenounced: () => 'ownership cannot be renounced',

  NotOwner: (caller, owner) => `only the owner, ${owner}, may do this, and ${caller} is not the owner`,
  NotPendingOwner: (caller) => `ownership has not been offered to ${caller}`,
  NotProposedAggregator: (aggregator, proposed) => `the proposed aggregator is ${proposed}, not ${aggregator}`,
  AggregatorHasNoAnswer: (aggregator) => `${aggregator} gives no answer yet; let its oracles finish a round first`,

  SameFeedTwice: (feed) => `${feed} cannot be both the primary and the secondary feed`,
  DeviationTooLarge: (bps, limit) => `a deviation of ${bps} basis points is more than the limit of ${limit}`,

  InvalidLegCount: (count, limit) => `a composed feed has from 1 to ${limit} legs, not ${count}`,
  SameLegTwice: (source) => `${source} cannot be two legs of one feed`,
  NoLegAtIndex: (index, count) => `there is no leg at index ${index}; the feed has ${countOf(count, 'leg')}`,
  NotAVault: (vault) => `${vault} is not an ERC-4626 vault: it names no asset`,
  VaultHasNoMaxAge: (vault) => `the vault ${vault} is read live, so its maximum age must be zero`,
  GrowthNeedsMaxAnswer: (source) => `the growth cap of ${source} needs an upper bound to start from`,
  InvalidAsset: (asset) => `${asset} is neither a token with decimals nor the address of ETH, BTC or a currency`,
  OracleUnsupportedPair: (base, quote) => `the adapter cannot price ${base} in ${quote}`,
  OracleUntrustedData: (base, quote) =>
    `the adapter refuses its feed's price of ${base} in ${quote}; "feedwright inspect" says why`,

  RegistryHasNoCode: (registry) => `there is no ENS registry at ${registry}`,

  InvalidSubmissionBounds: (min, max) => `the bounds ${min} and ${max} must be in order and fit in 128 bits`,
  TimeoutTooLong: (timeout) => `a timeout of ${formatDuration(timeout)} is longer than the chain's whole past`,
  NotAContract: (account) => `there is no contract at ${account}`,
  NoPaymentToken: () => 'this feed has no token, so it holds and pays nothing',
  InvalidSubmissionCounts: (min, max, oracles) =>
    `a round cannot have from ${min} to ${max} submissions with ${countOf(oracles, 'oracle')}`,
  RestartDelayTooLong: (delay, oracles) =>
    `the restart delay, ${delay}, must be below the number of oracles, ${oracles}`,
  ReserveNotCovered: (available, reserve) =>
    `the feed has ${available} of its token's smallest unit, and must keep ${reserve} for two rounds`,
  AdminCountMismatch: (oracles, admins) => `${countOf(oracles, 'oracle')} came with ${countOf(admins, 'admin')}`,
  TooManyOracles: (count, limit) => `that makes ${count} oracles; the limit is ${limit}`,
  OracleAlreadyEnabled: (oracle) => `${oracle} is an oracle already`,
  OracleNotEnabled: (oracle) => `${oracle} is not an oracle`,
  InvalidAdmin: (oracle, admin, present) => `${admin} cannot be the admin of ${oracle}, whose admin is ${present}`,
  NotAdmin: (caller, admin) => `only the oracle's admin, ${admin}, may do this, and the sender is ${caller}`,
  NotPendingAdmin: (caller) => `the admin's role has not been offered to ${caller}`,
  SubmissionOutOfRange: (value, min, max) => `the value ${value} is outside the feed's range, ${min} to ${max}`,
  OracleNotInRound: (oracle, round, first, last) => {
    if (first === 0) return `${oracle} is not an oracle of this feed`
    return last === 0xffffffff && round < first ? `${oracle} starts with round ${first}` : `${oracle} has been removed`
  },
  AlreadyReported: (_round, last) => `this oracle has submitted to round ${last} already`,
  RoundNotReportable: (round, present) =>
    `round ${round} takes no submissions while round ${present} is the present one`,
  RoundStillOpen: (round) => `round ${round} has no answer yet and has not timed out`,
  RoundClosed: (round) => `round ${round} is closed: it is full, has timed out, or has lost an oracle`,
  MustWaitToStartRound: (round, earliest) =>
    `another must start round ${round}; this account may start round ${earliest}`,
  NotRequester: (caller) => `${caller} may not request rounds`,
  ValidatorOutOfGas: (left, needed) => `${left} gas was left for the validator, which needs ${needed}`,
  UnexpectedTransferData: () => 'a transfer to the feed must carry no data',
  FundsExhausted: (available, payment) =>
    `the feed has ${available} of its token's smallest unit left, and a submission earns ${payment}`,
  AmountExceedsWithdrawable: (amount, most) => `${amount} of the token's smallest unit is more than the ${most} free`,
  BalanceBelowOwed: (balance, owed) => `the feed holds ${balance} of its token's smallest unit, and owes ${owed}`,
  SafeERC20FailedOperation: (token) => `the token ${token} refused the transfer`,

  AgeBeforeTimeZero: (age) => `${formatDuration(age)} ago is before the chain's time began`,

  TooLittleLink: (balance, fee) => `it has ${balance} juels, and a request costs ${fee}`,
  RequestNotPending: (request) => `the request ${request} is not waiting for that`,
  RequestNotExpired: (request, expiration) =>
    `the request ${request} cannot be cancelled before ${formatTime(expiration)}`,

  OwnableUnauthorizedAccount: (account) => `only the owner may do this, and ${account} is not the owner`,
  OwnableInvalidOwner: (owner) => `${owner} cannot be the owner`,
  FailedCall: () => 'the recipient refused the payment',
  InsufficientBalance: (balance, needed) => `${eth(needed)} is more than the balance of ${eth(balance)}`,
  SafeCastOverflowedUintDowncast: (bits, value) => `${value} does not fit in ${bits} bits`,
}

/** A contract's revert as an error. Its code is the Solidity error's name, or `reverted` where there is none. */
export function revertError(data: Hex): FeedwrightError {
  return decodeRevert(data, errorsAbi, { ...revertMessages, ...otherMessages })
}

/** `revertError` for a read. An error that only transactions should meet is shown by its selector. */
export function readRevertError(data: Hex): FeedwrightError {
  return decodeRevert(data, readErrorsAbi, revertMessages)
}

function decodeRevert(data: Hex, abi: Abi, messages: Partial<Messages>): FeedwrightError {
  if (data === '0x') return new FeedwrightError('reverted', 'the contract refused without giving a reason')
  try {
    const { errorName, args = [] }: { errorName: string; args?: readonly unknown[] } = decodeErrorResult({
      abi,
      data,
    })
    if (errorName === 'Error') {
      return new FeedwrightError('reverted', `the contract refused: ${printable(String(args[0]))}`)
    }
    if (errorName === 'Panic') return new FeedwrightError('reverted', `the contract panicked with code ${args[0]}`)
    const format = messages[errorName as keyof Messages] as Format | undefined
    const message = format?.(...args) ?? `the contract refused with ${errorName}(${printable(args.join(', '))})`
    const error = new FeedwrightError(errorName, message)
    revertValues.set(error, args)
    return error
  } catch {
    return new FeedwrightError('reverted', `the contract refused with the unknown error ${data.slice(0, 10)}`)
  }
}

export function revertArguments(error: FeedwrightError): readonly unknown[] | undefined {
  return revertValues.get(error)
}

/** Formats the answers in a guard's error as prices, given the feed's decimals. Other errors are returned unchanged. */
export function withPrices(error: FeedwrightError, decimals = 0): FeedwrightError {
  const values = revertValues.get(error)
  if (!values || (error.code !== 'FeedsDisagree' && error.code !== 'LaterAnswerDisagrees')) return error
  const format = disagreements(decimals)[error.code] as Format
  return new FeedwrightError(error.code, format(...values))
}
