import { getBlockNumber, getGasPrice } from 'viem/actions'
import { expect, onTestFinished, test } from 'vitest'
import { ownChain, useChain } from '../../testing/chain.js'
import { deadUrl, serve, serveRpcProxy } from '../../testing/servers.js'
import { connect } from '../connect.js'
import { describeError } from './rpc-error.js'

const chain = useChain()

async function started(starting) {
  const server = await starting
  onTestFinished(server.stop)
  return server
}

test('it moves to the next node when one dies, and stays there', async () => {
  let isDown = false
  const intercept = () => (isDown ? { error: { code: -32603, message: 'syncing' } } : undefined)
  const first = await started(serveRpcProxy(chain.url, { intercept }))
  const second = await started(serveRpcProxy(chain.url))
  const client = await connect({ urls: [await deadUrl(), first.url, second.url] })
  expect(second.requests).toHaveLength(0)

  isDown = true
  await getGasPrice(client)
  await getGasPrice(client)
  expect(first.requests.map(({ method }) => method)).toEqual(['eth_chainId', 'eth_gasPrice'])
  expect(second.requests.map(({ method }) => method)).toEqual(['eth_chainId', 'eth_gasPrice', 'eth_gasPrice'])
})

test('it never fails over to another chain', async () => {
  const first = await serveRpcProxy(chain.url)
  const client = await connect({ urls: [first.url, (await ownChain('--chain-id', '5')).url] })
  await first.stop()

  expect(await getGasPrice(client).catch(describeError)).toContain('it is on chain 5, and chain 31337 is wanted')
})

test('a transaction that a node signs is never sent to a second one', async () => {
  const intercept = ({ method }) => {
    if (method === 'eth_sendTransaction') throw new Error('cut')
  }
  const first = await started(serveRpcProxy(chain.url, { intercept }))
  const second = await started(serveRpcProxy(chain.url))
  const client = await connect({ urls: [first.url, second.url] })

  await expect(
    client.request({ method: 'eth_sendTransaction', params: [{ from: chain.owner.address }] }),
  ).rejects.toThrow()
  expect(second.requests).toEqual([])
})

test('it supports WebSocket, and takes a bare localhost address', async () => {
  for (const url of [chain.url.replace('http', 'ws'), chain.url.replace('http://', '')]) {
    expect(await getBlockNumber(await connect({ urls: [url] }))).toBe(0n)
  }
})

test.each([
  [401, 'bad key SECRET0123456789', 'it refused the credentials (HTTP 401)'],
  [502, '<html>', 'it answered with HTTP 502'],
  [200, '<html>', 'its answer is not JSON-RPC'],
  [200, '{"id":1,"result":"hello"}', 'its answer is not JSON-RPC'],
  [200, '{"id":1,"error":{"code":-1,"message":"bad key SECRET0123456789"}}', 'bad key [hidden]'],
])('HTTP %d with %s is explained without the key', async (status, body, cause) => {
  const { url } = await started(serve((_, response) => response.writeHead(status).end(body)))

  expect(await connect({ urls: [`${url}/v2/SECRET0123456789`] }).catch(describeError)).toBe(
    `cannot use the RPC node at ${url}: ${cause}.`,
  )
})
