// Gets a signed transaction mined, however often it must be offered, and never calls an unknown outcome a failure.
import type { Client, Hash } from 'viem'
import { FeedwrightError } from '../../common/errors.js'
import { describeError, nodeErrorIn } from '../rpc/rpc-error.js'
import { faultIn, isRateLimit, statusOf } from '../rpc/rpc-faults.js'
import { awaitOutcome, type Outcome } from './outcome.js'
import { type Refusal, refusalIn } from './refusals.js'
import type { Signed } from './signer.js'
import type { Slot } from './transaction.js'

/** `refused`: every offer met a plain refusal. `unsure`: one may have been taken. `taken`: a node has said so. */
type Standing = 'refused' | 'unsure' | 'taken'

/** A balancer may pass one request to two nodes, so even a plain refusal is checked for a moment. */
const WAIT_MS: Record<Standing, number> = { refused: 2_000, unsure: 30_000, taken: 600_000 }

export type Delivered = Extract<Outcome, { state: 'mined' | 'displaced' }> & {
  /** No node ever took it. */
  wasRefused: boolean
}

export type Delivery = {
  readonly wasRefused: boolean
  /** Broadcasts it once. */
  offer(): Promise<void>
  /** Waits for the outcome, and offers it again while no node has it. It throws `not-sent` or `unconfirmed`. */
  finish(): Promise<Delivered>
}

export type DeliveryParameters = {
  action: string
  slot: Slot
  signed: Signed
  /** An earlier run has sent to this slot. */
  isResumed: boolean
  /** Called once, when a node is first known to have it. */
  onTaken(hash: Hash): Promise<void>
}

export function startDelivery(client: Client, parameters: DeliveryParameters): Delivery {
  const { action, slot, signed, isResumed, onTaken } = parameters
  const isRepeatable = slot.nonce !== undefined
  const started = performance.now()
  let standing: Standing = isResumed ? 'unsure' : 'refused'
  let last: (Refusal & { error: unknown }) | undefined
  let isAnnounced = false
  let offers = 0

  async function take(hash = slot.hashes.at(-1)): Promise<void> {
    standing = 'taken'
    if (hash && !slot.hashes.includes(hash)) slot.hashes.push(hash)
    if (!hash || isAnnounced) return
    isAnnounced = true
    await onTaken(hash)
  }

  async function offer(): Promise<void> {
    const before = last
    offers++
    const hash = await signed.broadcast().catch((error: unknown) => {
      last = { ...refusalIn(error), error }
    })
    if (hash || (isRepeatable && last?.kind === 'known')) return take(hash ?? undefined)
    if (!isRepeatable) {
      // A wallet's error says by its code whether it may have sent the transaction.
      if ((last?.error as FeedwrightError | undefined)?.code !== 'not-sent') standing = 'unsure'
      return
    }

    // Unknown words are a refusal only if the same bytes meet them again.
    const hasWavered = before?.kind === 'other' && !faultIn(before.error) && last?.kind !== 'other'
    const isUnsure = last === before || hasWavered || mayHaveBeenTaken(last?.error)
    if (standing === 'refused' && isUnsure) standing = 'unsure'
  }

  async function goesOn({ state }: Outcome): Promise<boolean> {
    if (state === 'pooled') await take()
    const isUsed = state === 'unknown' || last?.kind === 'nonce-used'
    // On a slow connection the first look may come after the wait for a plain refusal is over.
    const isInDoubt = isUsed || (last?.kind === 'other' && offers < 2)
    if (performance.now() - started > WAIT_MS[isInDoubt && standing === 'refused' ? 'unsure' : standing]) return false
    // A node that lags may not have seen the funds arrive.
    const mayPass = last?.kind === 'no-funds' || last?.kind === 'other' || faultIn(last?.error) !== undefined
    const isWorthRepeating = standing !== 'refused' || mayPass
    if (state === 'unseen' && isRepeatable && isWorthRepeating) await offer()
    return true
  }

  const notSent = (): FeedwrightError =>
    new FeedwrightError('not-sent', `cannot ${action}: ${sentenceOf(last?.reason ?? '')}`, {
      cause: last?.error,
    })

  function unconfirmed(cause: unknown): FeedwrightError {
    const name = slot.hashes.at(-1) ?? `${isRepeatable ? `number ${slot.nonce} ` : ''}of ${slot.from}`
    const sent = standing === 'taken' ? 'was sent and may still be mined' : 'may have been sent, and may still be mined'
    const reason = cause ? `: ${describeError(cause)}` : '.'
    return new FeedwrightError('unconfirmed', sentenceOf(`transaction ${name} to ${action} ${sent}${reason}`), {
      cause,
    })
  }

  async function finish(): Promise<Delivered> {
    if (standing === 'refused' && (!isRepeatable || isRateLimit(last?.error))) throw notSent()

    const mayBeRepriced = (): boolean => standing !== 'refused' || !signed.hash
    const outcome = await awaitOutcome(client, slot, { goesOn, mayBeRepriced }).catch((cause: unknown) => {
      throw standing === 'refused' && last?.kind !== 'nonce-used' ? notSent() : unconfirmed(cause)
    })
    if (outcome.state === 'mined') await take(outcome.receipt.transactionHash)
    if (outcome.state === 'mined' || outcome.state === 'displaced') {
      return { ...outcome, wasRefused: standing === 'refused' }
    }
    const isRefused = standing === 'refused' && outcome.state === 'unseen' && last?.kind !== 'nonce-used'
    throw isRefused ? notSent() : unconfirmed(standing === 'taken' ? undefined : last?.error)
  }

  return {
    get wasRefused() {
      return standing === 'refused'
    },
    offer,
    finish,
  }
}

function mayHaveBeenTaken(error: unknown): boolean {
  const fault = faultIn(error)
  if (fault) return fault === 'unavailable' || fault === 'timeout'
  // A provider that passes a request on reports its own trouble as an internal error.
  const reply = nodeErrorIn(error)
  if (reply && refusalIn(error).kind === 'other' && statusOf(error) === 500) return true
  return reply !== undefined && /time.?out|timed out|deadline|internal (server )?error/i.test(reply.details)
}

function sentenceOf(text: string): string {
  return /[.?!]$/.test(text) ? text : `${text}.`
}
