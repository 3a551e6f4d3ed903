import { createClient, custom, http } from 'viem'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { providerReplies } from '../../testing/provider-replies.js'
import { serve } from '../../testing/servers.js'
import { refusalIn } from '../write/refusals.js'
import { requestOverHttp } from './http-rpc.js'
import { revertDataIn } from './rpc-error.js'
import { faultIn, retryAfterIn } from './rpc-faults.js'

let server
beforeAll(async () => {
  server = await serve((request, response) => {
    const { http = 200, headers, body, error } = JSON.parse(decodeURIComponent(request.url.slice(1)))
    response.writeHead(http, headers).end(body ?? JSON.stringify({ jsonrpc: '2.0', id: 1, error }))
  })
})
afterAll(() => server.stop())

const call = { method: 'eth_call', params: [] }
const urlOf = (reply) => `${server.url}/${encodeURIComponent(JSON.stringify(reply))}`
const transports = {
  ours: (reply) => requestOverHttp(urlOf(reply), call, 10_000),
  "viem's": (reply) => createClient({ transport: http(urlOf(reply), { retryCount: 0 }) }).request(call),
  'a wallet': ({ error }) =>
    createClient({ transport: custom({ request: () => Promise.reject(error) }, { retryCount: 0 }) }).request(call),
}

const faults = {
  'unknown-block': 'lag',
  'receipt-not-indexed': 'lag',
  'rate-limit': 'rate-limit',
  'quota-spent': 'quota',
  unavailable: 'unavailable',
}
const refusals = {
  'already-known': 'known',
  'nonce-too-low': 'nonce-used',
  underpriced: 'underpriced',
  'insufficient-funds': 'no-funds',
}

describe.each(Object.keys(transports))('through %s', (name) => {
  // Messages that mean lag only for a range of logs are left to the log follower, which shrinks the range.
  const replies = providerReplies.filter(
    (reply) =>
      !('result' in reply) &&
      !(reply.kind === 'unknown-block' && reply.method === 'eth_getLogs') &&
      (name !== 'a wallet' || (reply.error && !reply.http)),
  )

  test('every recorded reply is classified correctly', async () => {
    const misread = []
    for (const reply of replies) {
      const error = await transports[name](reply).catch((error) => error)
      const { kind, revertData = '0x' } = reply
      const read = [faultIn(error), kind in refusals && refusalIn(error).kind]
      const meant = [faults[kind], kind in refusals && refusals[kind]]
      if (kind !== 'unsupported-opcode') {
        read.push(revertDataIn(error))
        meant.push(kind === 'revert' ? revertData : undefined)
      }
      if (String(read) !== String(meant)) misread.push(`${reply.from} ${kind}, ${JSON.stringify(reply.error)}: ${read}`)
    }

    expect(replies.length).toBeGreaterThan(80)
    expect(misread).toEqual([])
  })
})

test('a wait is read from Retry-After, as seconds or a date, and from the data that Infura sends', async () => {
  const waitOf = (reply) => transports.ours({ http: 429, body: '', ...reply }).catch(retryAfterIn)
  const error = { code: -32005, message: 'rate exceeded', data: { rate: { backoff_seconds: 30 } } }

  expect(await waitOf({ headers: { 'retry-after': '7' } })).toBe(7_000)
  expect(await waitOf({ headers: { 'retry-after': new Date(Date.now() + 3_600_000).toUTCString() } })).toBeCloseTo(
    3.6e6,
    -5,
  )
  expect(await waitOf({ body: undefined, error })).toBe(30_000)
  for (const value of ['0', '-1', 'soon', ''])
    expect(await waitOf({ headers: { 'retry-after': value } })).toBeUndefined()
})

test('a revert reason is never mistaken for a provider fault', async () => {
  for (const reason of ['rate limit exceeded', 'block not found', 'service unavailable']) {
    const error = await transports
      .ours({ error: { code: 3, message: `execution reverted: ${reason}` } })
      .catch((e) => e)
    expect(faultIn(error)).toBeUndefined()
  }
})
