import { messageOf, ownErrorIn } from '../../common/errors.js'
import { redact } from '../../common/secrets.js'

/** Why a poll failed, and which rule reports it. */
export class SourceFault extends Error {
  readonly rule: string
  /** The source has asked not to be polled before then, in milliseconds since 1970. */
  readonly retryAt?: number

  constructor(rule: string, detail: string, retryAt?: number) {
    super(redact(detail))
    this.rule = rule
    this.retryAt = retryAt
  }
}

/** @param rule `down`, `bad_reply`, or a condition of the kind's own that has `isFault`. */
export function fault(rule: string, detail: string, retryAt?: number): SourceFault {
  return new SourceFault(rule, detail, retryAt)
}

const unreachable = new Set(['http-failed', 'http-timeout', 'rpc-unavailable'])

/** A server that cannot be reached is down. Any other error is a reply that we did not expect. */
export function faultOf(error: unknown): SourceFault {
  if (error instanceof SourceFault) return error
  const own = ownErrorIn(error)
  return fault(own && unreachable.has(own.code) ? 'down' : 'bad_reply', messageOf(own ?? error))
}
