import fc from 'fast-check'
import { bytesToHex, encodeErrorResult, parseAbi, size } from 'viem'
import { setCode } from 'viem/actions'
import { expect, onTestFinished, test } from 'vitest'
import { asAnvil } from '../dev/anvil-client.js'
import { useChain } from '../testing/chain.js'
import { serveRpcProxy } from '../testing/servers.js'
import { batchRead } from './batch-read.js'
import { connect } from './connect.js'

const chain = useChain()

const IDENTITY_PRECOMPILE = '0x0000000000000000000000000000000000000004'
const echo = (data) => ({ address: IDENTITY_PRECOMPILE, data, decode: (reply) => reply })

async function contractWith(bytecode) {
  const address = bytesToHex(crypto.getRandomValues(new Uint8Array(20)))
  await setCode(asAnvil(chain.owner), { address, bytecode })
  return address
}

async function throughProxy(options) {
  const proxy = await serveRpcProxy(chain.url, options)
  onTestFinished(proxy.stop)
  const client = await connect({ urls: [proxy.url] })
  proxy.requests.length = 0
  return { client, requests: proxy.requests }
}

test('any replies come back byte for byte', async () => {
  const byte = fc.oneof(fc.constant(0), fc.constant(0), fc.nat(255))
  const reply = fc.array(byte, { maxLength: 200, size: 'max' }).map((bytes) => bytesToHex(Uint8Array.from(bytes)))
  await fc.assert(
    fc.asyncProperty(fc.array(reply, { minLength: 2, maxLength: 20 }), async (replies) => {
      expect(await batchRead(chain.owner, replies.map(echo))).toEqual(replies.map((value) => ({ value })))
    }),
  )
})

test('a list that passes the limits on code size continues in further requests', async () => {
  const { client, requests } = await throughProxy()
  const replies = Array.from({ length: 100 }, (_, i) => `0x${(i + 16).toString(16).repeat(i === 50 ? 5000 : 1000)}`)

  expect((await batchRead(client, replies.map(echo))).map(({ value }) => value)).toEqual(replies)
  expect(requests.length).toBeLessThan(10)
})

test('callees that burn all their gas spoil no other', async () => {
  const burner = { ...echo('0x'), address: await contractWith('0xfe') }
  const outcomes = await batchRead(chain.owner, [...Array(40).fill(burner), echo('0x01')])

  expect(outcomes.map(({ value, error }) => value ?? error.code)).toEqual([...Array(40).fill('no-reply'), '0x01'])
})

test('a contract that answers only calls from no contract is asked directly', async () => {
  const refusal = encodeErrorResult({ abi: parseAbi(['error Error(string)']), args: ['No access'] })
  const length = size(refusal).toString(16)
  // if (tx.origin == msg.sender) return 32 zero bytes; else revert with the refusal that follows the code.
  const address = await contractWith(`0x32331460105760${length}60155f3960${length}5ffd5b60205ff3${refusal.slice(2)}`)

  const [guarded] = await batchRead(chain.owner, [{ ...echo('0x'), address }, echo('0x01')])
  expect(guarded).toEqual({ value: `0x${'00'.repeat(32)}` })
})

test('a node that refuses calls without an address is asked one read at a time', async () => {
  const { client } = await throughProxy({
    intercept: ({ method, params }) =>
      method === 'eth_call' && !params[0].to ? { error: { code: -32602, message: 'to is required' } } : undefined,
  })
  const replies = Array.from({ length: 20 }, (_, i) => `0x${i + 10}`)

  expect((await batchRead(client, replies.map(echo))).map(({ value }) => value)).toEqual(replies)
})

test("a batch that passes the node's cap on gas is halved, and not split into its reads", async () => {
  const error = { code: -32000, message: 'contract creation code storage out of gas' }
  const { client, requests } = await throughProxy({
    intercept: ({ params }) =>
      params?.[0].data.split(IDENTITY_PRECOMPILE.slice(2)).length > 35 ? { error } : undefined,
  })
  const replies = Array.from({ length: 100 }, (_, i) => `0x${(i + 16).toString(16)}`)

  expect((await batchRead(client, replies.map(echo))).map(({ value }) => value)).toEqual(replies)
  expect(requests).toHaveLength(6)
})
