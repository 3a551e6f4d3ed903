// What GitHub's and Docker Hub's APIs have in common: rate limits, and alerts that are errors rather than outages.

import pLimit, { type LimitFunction } from 'p-limit'
import { type SteadyClock, steadyClock } from '../../common/clock.js'
import { type HttpReply, type HttpRequest, httpRequest } from '../../common/http/request.js'
import { originOf } from '../../common/secrets.js'
import type { Rule } from '../rules/rule.js'
import { fault, type SourceFault } from './faults.js'
import type { Poll } from './source.js'

/** GitHub says to wait a minute when a reply gives no time. */
const DEFAULT_WAIT_MS = 60_000
const MAX_WAIT_MS = 2 * 3_600_000
/** A page of releases holds all their notes and assets. */
const MAX_BYTES = 32 * 2 ** 20

export const apiRules = {
  down: {
    description: 'The API cannot be reached.',
    shape: 'condition',
    severity: 'ERROR',
    raised: '{source} cannot be reached: {detail}',
    recovered: '{source} can be reached again',
  },
  rate_limited: {
    description: 'The rate limit is used up. Every source with that account waits until it resets.',
    shape: 'condition',
    severity: 'ERROR',
    isFault: true,
    raised: '{source} is not being watched: {detail}',
    recovered: '{source} is within its rate limit again',
  },
} satisfies Record<string, Rule>

/** A rate limit applies to an account or an IP address, so its sources wait together and send one request at a time. */
const accounts = new Map<string, { oneAtATime: LimitFunction; limitedUntil: number; clock: SteadyClock }>()

export type ApiRequest = (request: HttpRequest, poll: Pick<Poll, 'now' | 'signal'>) => Promise<HttpReply>

export function apiClient(baseUrl: string, token: string | undefined): ApiRequest {
  const key = `${originOf(baseUrl)} ${token}`
  const account = accounts.get(key) ?? { oneAtATime: pLimit(1), limitedUntil: 0, clock: steadyClock() }
  accounts.set(key, account)

  function limited(): SourceFault {
    const advice = token ? '' : '. A token raises the limit'
    const until = new Date(account.limitedUntil).toISOString().replace(/\.\d+/, '')
    return fault(
      'rate_limited',
      `${originOf(baseUrl)} allows no more requests until ${until}${advice}`,
      account.limitedUntil,
    )
  }

  return (request, poll) =>
    account.oneAtATime(async () => {
      const now = (): number => Math.max(poll.now, Date.now())
      account.limitedUntil += account.clock.sync()
      if (now() < account.limitedUntil) throw limited()
      const reply = await httpRequest({ ...request, signal: poll.signal, maxBytes: MAX_BYTES })

      const { status, headers, body } = reply
      const isExhausted = headers['x-ratelimit-remaining'] === '0'
      const isRefused =
        status === 429 || (status === 403 && (isExhausted || 'retry-after' in headers || /rate limit/i.test(`${body}`)))
      if (isRefused || isExhausted) account.limitedUntil = now() + waitMs(reply, isExhausted, now())
      if (isRefused) throw limited()
      return reply
    })
}

function waitMs({ headers }: HttpReply, isExhausted: boolean, now: number): number {
  const retryAfter = Number(headers['retry-after']) * 1000
  // Docker Hub has given a time in seconds since 1970 under both names.
  const resetsAt =
    retryAfter > 1e12
      ? retryAfter
      : Number(headers['x-retry-after'] ?? (isExhausted && headers['x-ratelimit-reset'])) * 1000
  const wait = retryAfter >= 0 && retryAfter <= 1e12 ? retryAfter : resetsAt > 0 ? resetsAt - now : DEFAULT_WAIT_MS
  return Math.min(Math.max(wait, 1_000), MAX_WAIT_MS)
}
