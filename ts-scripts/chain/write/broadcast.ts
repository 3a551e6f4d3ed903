// Broadcasts a signed transaction until it is mined. An unknown outcome is never reported as a failure.
import type { Client, Hash } from 'viem'
import { FeedwrightError } from '../../common/errors.js'
import { describeError, nodeErrorIn } from '../rpc/rpc-error.js'
import { faultIn, isRateLimit, statusOf } from '../rpc/rpc-faults.js'
import { awaitOutcome, type Outcome } from './outcome.js'
import { type Refusal, refusalIn } from './refusals.js'
import type { Signed } from './signer.js'
import type { NonceSlot } from './transaction.js'

/** `refused`: nodes clearly refused every attempt. `unsure`: one may have been accepted. `accepted`: a node has it. */
type Acceptance = 'refused' | 'unsure' | 'accepted'

/** A balancer may pass one request to two nodes, so even after a clear refusal the chain is watched briefly. */
const WAIT_MS: Record<Acceptance, number> = { refused: 2_000, unsure: 30_000, accepted: 600_000 }

export type BroadcastResult = Extract<Outcome, { state: 'mined' | 'replaced' }> & {
  /** No node ever accepted it. */
  wasRefused: boolean
}

export type Broadcast = {
  readonly wasRefused: boolean
  /** Sends it once. */
  send(): Promise<void>
  /** Waits for the outcome, and sends it again while no node has it. It throws `not-sent` or `unconfirmed`. */
  finish(): Promise<BroadcastResult>
}

export type BroadcastParameters = {
  action: string
  slot: NonceSlot
  signed: Signed
  /** An earlier run has sent to this slot. */
  isResumed: boolean
  /** Called once, when a node is first known to have it. */
  onAccepted(hash: Hash): Promise<void>
}

export function createBroadcast(client: Client, parameters: BroadcastParameters): Broadcast {
  const { action, slot, signed, isResumed, onAccepted } = parameters
  const canResend = slot.nonce !== undefined
  let started = performance.now()
  let acceptance: Acceptance = isResumed ? 'unsure' : 'refused'
  let last: (Refusal & { error: unknown }) | undefined
  let isReported = false
  let attempts = 0

  async function markAccepted(hash = slot.hashes.at(-1)): Promise<void> {
    acceptance = 'accepted'
    if (hash && !slot.hashes.includes(hash)) slot.hashes.push(hash)
    if (!hash || isReported) return
    isReported = true
    await onAccepted(hash)
  }

  async function send(): Promise<void> {
    const before = last
    attempts++
    const hash = await signed.broadcast().catch((error: unknown) => {
      last = { ...refusalIn(error), error }
    })
    // A wallet answers only after its user has, which can take minutes.
    if (!canResend) started = performance.now()
    if (hash || (canResend && last?.kind === 'known')) return markAccepted(hash ?? undefined)
    if (!canResend) {
      // A wallet's error says by its code whether it may have sent the transaction.
      if ((last?.error as FeedwrightError | undefined)?.code !== 'not-sent') acceptance = 'unsure'
      return
    }

    // An unrecognized error counts as a refusal only if a rebroadcast gets one too.
    const hasErrorChanged = before?.kind === 'other' && !faultIn(before.error) && last?.kind !== 'other'
    const isUnsure = last === before || hasErrorChanged || mayHaveBeenAccepted(last?.error)
    if (acceptance === 'refused' && isUnsure) acceptance = 'unsure'
  }

  async function keepWaiting({ state }: Outcome): Promise<boolean> {
    if (state === 'pooled') await markAccepted()
    const isUsed = state === 'unknown' || last?.kind === 'nonce-used'
    // On a slow connection the first check may come after the wait for a clear refusal is over.
    const isUncertain = isUsed || (last?.kind === 'other' && attempts < 2)
    if (performance.now() - started > WAIT_MS[isUncertain && acceptance === 'refused' ? 'unsure' : acceptance])
      return false
    // A node that lags may not have seen the funds arrive.
    const isTransient = last?.kind === 'no-funds' || last?.kind === 'other' || faultIn(last?.error) !== undefined
    const isWorthResending = acceptance !== 'refused' || isTransient
    if (state === 'unseen' && canResend && isWorthResending) await send()
    return true
  }

  const notSent = (): FeedwrightError =>
    new FeedwrightError('not-sent', `cannot ${action}: ${withFullStop(last?.reason ?? '')}`, {
      cause: last?.error,
    })

  function unconfirmed(cause: unknown): FeedwrightError {
    const name = slot.hashes.at(-1) ?? `${canResend ? `number ${slot.nonce} ` : ''}of ${slot.from}`
    const sent =
      acceptance === 'accepted' ? 'was sent and may still be mined' : 'may have been sent, and may still be mined'
    const reason = cause ? `: ${describeError(cause)}` : '.'
    return new FeedwrightError('unconfirmed', withFullStop(`transaction ${name} to ${action} ${sent}${reason}`), {
      cause,
    })
  }

  async function finish(): Promise<BroadcastResult> {
    if (acceptance === 'refused' && (!canResend || isRateLimit(last?.error))) throw notSent()

    const mayBeRepriced = (): boolean => acceptance !== 'refused' || !signed.hash
    const outcome = await awaitOutcome(client, slot, { keepWaiting, mayBeRepriced }).catch((cause: unknown) => {
      throw acceptance === 'refused' && last?.kind !== 'nonce-used' ? notSent() : unconfirmed(cause)
    })
    if (outcome.state === 'mined') await markAccepted(outcome.receipt.transactionHash)
    if (outcome.state === 'mined' || outcome.state === 'replaced') {
      return { ...outcome, wasRefused: acceptance === 'refused' }
    }
    const isRefused = acceptance === 'refused' && outcome.state === 'unseen' && last?.kind !== 'nonce-used'
    throw isRefused ? notSent() : unconfirmed(acceptance === 'accepted' ? undefined : last?.error)
  }

  return {
    get wasRefused() {
      return acceptance === 'refused'
    },
    send,
    finish,
  }
}

function mayHaveBeenAccepted(error: unknown): boolean {
  const fault = faultIn(error)
  if (fault) return fault === 'unavailable' || fault === 'timeout'
  // A provider that passes a request on reports its own faults as an internal error.
  const reply = nodeErrorIn(error)
  if (reply && refusalIn(error).kind === 'other' && statusOf(error) === 500) return true
  return reply !== undefined && /time.?out|timed out|deadline|internal (server )?error/i.test(reply.details)
}

function withFullStop(text: string): string {
  return /[.?!]$/.test(text) ? text : `${text}.`
}
