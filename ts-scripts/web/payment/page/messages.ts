// Says why something was refused, to a visitor who may know nothing of contracts.
import { causesOf } from '../../../common/errors.js'
import type { Refusal } from '../figures.js'

const USER_REJECTED = 4001
const MAX_DETAIL = 300

export const DEADLINE_PASSED = 'The deadline has passed, so this campaign takes no more payments.'
export const CANCELLED = 'This campaign was cancelled, so it takes no more payments.'

const explanations: Record<string, (detail: string) => string> = {
  BelowMinimum: (detail) => `The amount is below the minimum: ${detail}. Enter a little more.`,
  BelowAcceptedValue: () =>
    'The payment would count for over 1% less than you entered. The price has fallen, or the token takes a fee.',
  StalePrice: (detail) => `The price feed is stale: ${detail}. Payments resume when it is updated.`,
  SequencerDown: () => "The network's sequencer is down, so its prices cannot be trusted. Try again later.",
  SequencerInGracePeriod: (detail) => `Prices are not trusted yet after an outage: ${detail}. Try again later.`,
  DeadlinePassed: () => DEADLINE_PASSED,
  CampaignCancelled: () => CANCELLED,
  FailedCall: () => 'Your account refused the transfer. The command line can name another recipient.',
  'insufficient-funds': (detail) => `Your balance is too low, counting the network's fee: ${detail}.`,
  'wrong-chain': (detail) => `Your wallet is on another network: ${detail}.`,
  replaced: () => 'The transaction was cancelled or replaced in your wallet.',
}

export function describePriceRefusal({ code, reason }: Refusal): string {
  return explanations[code]?.(reason) ?? `The price cannot be trusted, so payments are paused: ${reason}.`
}

export function describeFailure(error: unknown): string {
  if (isRejection(error)) return 'You rejected the request in your wallet.'
  const { code, details, cause, message = String(error) } = Object(error) as Record<string, unknown>
  // A transaction that reverted in its block has the contract's refusal as its cause.
  if (code === 'reverted' && Object.hasOwn(explanations, String(Object(cause).code))) return describeFailure(cause)
  // viem keeps a wallet's own words in `details`. Further lines are advice for programmers.
  const [line = ''] = String(details || message).split('\n')
  const detail = line.slice(0, MAX_DETAIL).replace(/^cannot [^:]*: (the price of [^:]* is refused: )?|\.$/g, '')
  const explain = Object.hasOwn(explanations, String(code)) ? explanations[String(code)] : undefined
  return explain?.(detail) ?? `${/^0x/.test(detail) ? detail : detail.replace(/^./, (first) => first.toUpperCase())}.`
}

export function isRejection(error: unknown): boolean {
  const causes = causesOf(error) as { message?: unknown }[]
  return hasCode(error, USER_REJECTED) || causes.some(({ message }) => /rejected in the wallet/.test(String(message)))
}

/** MetaMask on phones wraps the code in `data.originalError`. */
export function hasCode(error: unknown, code: number | string): boolean {
  const causes = causesOf(error) as { code?: unknown; data?: { originalError?: { code?: unknown } } }[]
  return causes.some((cause) => cause.code === code || cause.data?.originalError?.code === code)
}
