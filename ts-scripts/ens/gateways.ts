// The HTTP side of CCIP-Read (EIP-3668). viem's would fetch any address, and tries the next URL after a 4xx.

import pLimit, { type LimitFunction } from 'p-limit'
import type { Address, Hex } from 'viem'
import { FeedwrightError, messageOf } from '../common/errors.js'
import { printable } from '../common/text.js'

export type GatewayQuery = { sender: Address; urls: readonly string[]; data: Hex }

/** The gateway's reply, or the error. `status` is set if the error was an HTTP status. */
export type GatewayReply = { data: Hex; error?: undefined } | { error: FeedwrightError; status?: number }

export type QueryGateway = (query: GatewayQuery) => Promise<GatewayReply>

export const GATEWAY_LIMITS = {
  /** For one lookup. Further URLs are not tried. */
  urls: 4,
  replyBytes: 2 ** 20,
  requestMs: 10_000,
  /** For all the names of one read. */
  totalMs: 30_000,
  atOnce: 32,
  /** Below the total, so that a gateway that hangs does not hold up the others. */
  atOncePerOrigin: 8,
}

const MAX_MESSAGE_LENGTH = 200

export function gatewayFailed(reason: string): FeedwrightError {
  return new FeedwrightError('gateway-failed', reason)
}

/**
 * Queries gateways for one read, whose names share a deadline and concurrency limits. The first query starts the clock.
 */
export function openGateways(trustedOrigins: readonly string[], limits = GATEWAY_LIMITS): QueryGateway {
  const limitAll = pLimit(limits.atOnce)
  const limitsByOrigin = new Map<string, LimitFunction>()
  let deadline: AbortSignal | undefined

  async function ask(template: string, { sender, data }: GatewayQuery, signal: AbortSignal): Promise<GatewayReply> {
    const json = { data, sender: sender.toLowerCase() }
    const url = template.replaceAll('{sender}', json.sender).replaceAll('{data}', data)
    if (!/^https?:/i.test(url) || !URL.canParse(url)) {
      return { error: gatewayFailed(`its gateway ${quote(template)} is not an http or https URL.`) }
    }
    const { origin } = new URL(url)
    const limitOrigin = limitsByOrigin.get(origin) ?? pLimit(limits.atOncePerOrigin)
    limitsByOrigin.set(origin, limitOrigin)

    const { publicRequest } = await import('../common/http/public-request.js')
    const request = { url, trustedOrigins, signal, timeoutMs: limits.requestMs, maxBytes: limits.replyBytes }
    const send = () => publicRequest(template.includes('{data}') ? request : { ...request, json })
    try {
      return replyOf(origin, await limitOrigin(() => limitAll(send)))
    } catch (error) {
      if (!signal.aborted) return { error: requestFailure(error) }
      return { error: gatewayFailed(`${origin} had not answered when the limit of ${limits.totalMs / 1000}s ran out.`) }
    }
  }

  return async (query) => {
    deadline ??= AbortSignal.timeout(limits.totalMs)
    const errors: FeedwrightError[] = []
    let status: number | undefined
    for (const template of query.urls.slice(0, limits.urls)) {
      const reply = await ask(template, query, deadline)
      if (!reply.error) return reply
      errors.push(reply.error)
      status = reply.status
      // A 4xx means that the query itself is bad, so no other URL is tried.
      if (deadline.aborted || (status !== undefined && status >= 400 && status < 500)) break
    }
    if (errors.length === 0) return { error: gatewayFailed('its resolver names no gateway.') }
    const code = errors.every(({ code }) => code === 'gateway-blocked') ? 'gateway-blocked' : 'gateway-failed'
    return { error: new FeedwrightError(code, [...new Set(errors.map(messageOf))].join(' ')), status }
  }
}

function replyOf(origin: string, { status, text }: { status: number; text: string }): GatewayReply {
  const { data, message } = fieldsOf(text)
  if (status < 200 || status >= 300) {
    const detail = typeof message === 'string' ? `: ${quote(message)}` : ''
    return { error: gatewayFailed(`${origin} answered with HTTP ${status}${detail}.`), status }
  }
  if (typeof data === 'string' && data.length % 2 === 0 && /^0x[\da-fA-F]*$/.test(data)) return { data: data as Hex }
  return { error: gatewayFailed(`the answer of ${origin} holds no hex data.`) }
}

/** A body that is not JSON may be plain hex data, which viem also accepts. */
function fieldsOf(text: string): { data?: unknown; message?: unknown } {
  try {
    return JSON.parse(text) ?? {}
  } catch {
    return { data: text.trim() }
  }
}

function requestFailure(error: unknown): FeedwrightError {
  // A TLS error repeats the names in the server's certificate.
  const reason = printable(messageOf(error).slice(0, 2 * MAX_MESSAGE_LENGTH))
  if (!(error instanceof FeedwrightError && error.code === 'http-blocked')) return gatewayFailed(reason)
  const advice =
    'If the gateway is your own, name it in --private-gateway or FEEDWRIGHT_PRIVATE_GATEWAYS, or in the option privateGateways.'
  return new FeedwrightError('gateway-blocked', `${reason} ${advice}`)
}

function quote(text: string): string {
  return `"${printable(text.slice(0, MAX_MESSAGE_LENGTH))}${text.length > MAX_MESSAGE_LENGTH ? '...' : ''}"`
}
