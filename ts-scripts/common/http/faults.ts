import { FeedwrightError, messageOf } from '../errors.js'
import { redact } from '../secrets.js'

/** The system's error codes as the end of a sentence about a server. */
export const systemFaults: Record<string, string> = {
  ECONNREFUSED: 'nothing is listening there',
  ECONNRESET: 'the connection was cut',
  EPIPE: 'the connection was cut',
  UND_ERR_SOCKET: 'the connection was cut',
  ENOTFOUND: 'its host name is unknown',
  EAI_AGAIN: 'its host name could not be looked up',
  EHOSTUNREACH: 'there is no route to it',
  ENETUNREACH: 'there is no route to it',
  ETIMEDOUT: 'the connection timed out',
  EPROTO: 'the TLS handshake failed; check whether it supports https',
}

export function requestFault(origin: string, error: unknown): FeedwrightError {
  if (error instanceof FeedwrightError) return error
  const code = String((error as NodeJS.ErrnoException).code)
  const reason = systemFaults[code] ?? (code.startsWith('HPE_') ? 'its answer is not HTTP' : redact(messageOf(error)))
  return new FeedwrightError('http-failed', `the request to ${origin} failed: ${reason}.`)
}

export function timeoutFault(origin: string, timeoutMs: number): FeedwrightError {
  return new FeedwrightError('http-timeout', `${origin} did not answer within ${timeoutMs / 1000}s.`)
}

export function tooLargeFault(origin: string, maxBytes: number): FeedwrightError {
  return new FeedwrightError('http-too-large', `the reply of ${origin} is larger than the limit of ${maxBytes} bytes.`)
}
