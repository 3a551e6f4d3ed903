import type { ServerResponse } from 'node:http'
import { type ProviderReply, providerReplies } from '../provider-replies.js'
import type { Breakage } from './faults.js'
import type { Answer, Call } from './rpc.js'

/** One HTTP request: a call, or a batch of them. */
export type Exchange = { calls: Call[]; isBatch: boolean; response: ServerResponse }

export function sendAnswers(
  { calls, isBatch, response }: Exchange,
  answers: Answer[],
  { http, headers }: Partial<ProviderReply> = {},
): void {
  const replies = calls.map(({ id }, index) => ({ jsonrpc: '2.0', id, ...answers[index], http: undefined }))
  const status = http ?? (isBatch ? undefined : answers[0]?.http) ?? 200
  response.writeHead(status, { 'content-type': 'application/json', ...headers })
  response.end(JSON.stringify(isBatch ? replies : replies[0]))
}

export function sendReply(exchange: Exchange, reply: ProviderReply): void {
  const { http = 200, headers, body, error, result } = reply
  if (body !== undefined) exchange.response.writeHead(http, { 'content-type': 'text/html', ...headers }).end(body)
  else
    sendAnswers(
      exchange,
      exchange.calls.map(() => (error ? { error } : { result })),
      reply,
    )
}

export function sendBreakage(exchange: Exchange, breakage: Breakage = 502): void {
  const page = providerReplies.find(({ from, http, body }) => from === 'gateway' && http === breakage && body)
  if (page) sendReply(exchange, page)
  else exchange.response.destroy()
}

const overRateLimit = providerReplies.find(
  ({ from, kind }) => from === 'base' && kind === 'rate-limit',
) as ProviderReply

export function sendRateLimit(exchange: Exchange, reply = overRateLimit, seconds?: number): void {
  const data = reply.error?.data as { rate?: object } | undefined
  if (seconds === undefined) sendReply(exchange, reply)
  else if (reply.error && data?.rate) {
    const rate = { ...data.rate, backoff_seconds: seconds }
    sendReply(exchange, { ...reply, error: { ...reply.error, data: { ...data, rate } } })
  } else sendReply(exchange, { ...reply, headers: { ...reply.headers, 'retry-after': String(seconds) } })
}
