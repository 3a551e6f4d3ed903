import {
  decodeAbiParameters,
  encodeErrorResult,
  encodeFunctionData,
  offchainLookupAbiItem,
  parseAbi,
  parseAbiParameters,
  slice,
} from 'viem'
import { expect, test, vi } from 'vitest'
import { followLookups } from './ccip-read.js'
import { gatewayFailed } from './gateways.js'

const CONTRACT = '0x1111111111111111111111111111111111111111'
const OTHER = '0x2222222222222222222222222222222222222222'
const BATCH = ['https://batch.test', 'x-batch-gateway:true']
const queryAbi = parseAbi(['function query((address, string[], bytes)[])'])

function lookup({ sender = CONTRACT, urls = ['up'], data = '0x01' } = {}) {
  const args = [sender, urls, data, '0xaabbccdd', '0xee']
  return { succeeded: false, data: encodeErrorResult({ abi: [offchainLookupAbiItem], args }) }
}

const batchOf = (...queries) => encodeFunctionData({ abi: queryAbi, args: [queries.map((query) => [OTHER, ...query])] })
const returning = (data) => () => ({ succeeded: true, data })

async function follow(first, callback = returning('0x99')) {
  const call = vi.fn(async () => callback())
  const ask = vi.fn(async ({ urls }) =>
    urls[0] === 'up' ? { data: '0x02' } : { error: gatewayFailed('down'), status: 503 },
  )
  const read = { address: CONTRACT, decode: (data) => data }
  return { ...(await followLookups(read, first, { call, ask, empty: '0x00' })), call, ask }
}

const argumentsOf = (call) => decodeAbiParameters(parseAbiParameters('bytes, bytes'), slice(call.mock.lastCall[1], 4))

test('a callback gets the answer with the extra data, and may ask again up to a limit', async () => {
  const replies = [lookup(), lookup(), lookup(), { succeeded: true, data: '0x99' }]
  const { value, call } = await follow(lookup(), () => replies.shift())
  expect(value).toBe('0x99')
  expect(call).toHaveBeenLastCalledWith(CONTRACT, expect.stringMatching(/^0xaabbccdd/))
  expect(argumentsOf(call)).toEqual(['0x02', '0xee'])

  const endless = await follow(lookup(), lookup)
  expect(endless.error.message).toContain('more than 8 lookups')
  expect(endless.ask).toHaveBeenCalledTimes(8)
})

test.each([
  [`passed on a lookup of ${OTHER}`, lookup({ sender: OTHER })],
  ['lookup is malformed', { succeeded: false, data: '0x556f183000' }],
  ['batch of lookups is malformed', lookup({ urls: BATCH })],
  ['more than 24 queries', lookup({ urls: BATCH, data: batchOf(...Array(24).fill([['up'], '0x'])) })],
])('no gateway is called: %s', async (words, first) => {
  const { error, ask } = await follow(first)
  expect(error).toMatchObject({ code: 'gateway-failed', message: expect.stringContaining(words) })
  expect(ask).not.toHaveBeenCalled()
})

test('nested batches count towards the same limit', async () => {
  const nest = (depth) => (depth === 0 ? batchOf([['up'], '0x']) : batchOf([BATCH, nest(depth - 1)]))
  expect((await follow(lookup({ urls: BATCH, data: nest(2) }))).ask).toHaveBeenCalledOnce()
  expect((await follow(lookup({ urls: BATCH, data: nest(30) }))).ask).not.toHaveBeenCalled()
})

test('a contract gets a failure in a batch and may recover, but not by returning an empty record', async () => {
  const first = lookup({ urls: BATCH, data: batchOf([['down'], '0x03'], [['up'], '0x04']) })
  const { value, call, ask } = await follow(first)

  expect(value).toBe('0x99')
  expect(ask).toHaveBeenLastCalledWith({ sender: OTHER, urls: ['up'], data: '0x04' })
  expect(decodeAbiParameters(parseAbiParameters('bool[], bytes[]'), argumentsOf(call)[0])).toEqual([
    [true, false],
    [expect.stringMatching(/^0x018001520+1f7/), '0x02'],
  ])
  expect((await follow(first, returning('0x00'))).error.message).toBe('down')
})

test('a node that refuses the callback fails this name, and does not throw', async () => {
  const { error } = await follow(lookup(), () => Promise.reject(new Error('too large')))
  expect(error.message).toBe("its gateway's answer could not be checked: too large")
})
