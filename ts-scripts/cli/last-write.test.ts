import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { numberToHex } from 'viem'
import { getBlockNumber, revert, snapshot } from 'viem/actions'
import { expect, onTestFinished, test } from 'vitest'
import { asAnvil } from '../dev/anvil-client.js'
import { ownChain, useChain } from '../testing/chain.js'
import { cli, cliJson, scratchFolder, signingAs } from '../testing/cli.js'
import { deployMock, placeMock } from '../testing/feed-fixtures.js'
import { startProviderRelay } from '../testing/provider-relay.js'
import { serveRpcProxy } from '../testing/servers.js'

const chain = useChain()

/** Commands that share a state folder, as those of one machine do. */
function newUser() {
  const env = { XDG_STATE_HOME: scratchFolder() }
  return {
    env,
    deploy: (url, what = 'mock') => cliJson(['deploy', ...what.split(' '), ...signingAs({ url }, chain.owner)], env),
    price: (url, feed) => cli(['price', feed, '--rpc-url', url], env),
  }
}

async function closing(starting) {
  const server = await starting
  onTestFinished(server.stop)
  return server
}

const answered = { status: 0, stdout: expect.stringContaining('2000'), stderr: '' }
const headOf = async ({ owner }) => numberToHex(await getBlockNumber(owner, { cacheTime: 0 }))
const requestsFor = ({ requests }, block) => requests.filter(({ params }) => params?.includes(block))

test('a command sees the write of the one before it on a node that lags, after a write elsewhere too', async () => {
  const { deploy, price } = newUser()
  const relay = await closing(startProviderRelay(chain.url))
  const { address } = await deploy(relay.url)
  await deploy(chain.url)

  const lag = { kind: 'lag', blocks: 2, client: 'geth' }
  const when = ({ params = [] }) => params.length === 0 || params.includes('latest')
  for (const method of ['eth_blockNumber', 'eth_getBlockByNumber']) relay.once({ method, when, times: 100 }, lag)
  expect(await newUser().price(relay.url, address)).toMatchObject({ status: 1 })

  for (const method of ['eth_getBalance', 'eth_call']) relay.once({ method, times: 2 }, lag)
  expect(await price(relay.url, address)).toMatchObject(answered)
})

test('a chain that is rolled back, or a fork at the same URL, is asked once for the lost block', async () => {
  const { deploy, price } = newUser()
  const { address } = await deployMock(chain.owner)
  const fork = await ownChain('--fork-url', chain.url)
  const node = await closing(serveRpcProxy(fork.url))
  const id = await snapshot(asAnvil(fork.owner))
  await deploy(node.url)
  const lost = await headOf(fork)
  await revert(asAnvil(fork.owner), { id })

  node.requests.length = 0
  expect(await price(node.url, address)).toMatchObject(answered)
  expect(await price(node.url, address)).toMatchObject(answered)
  expect(requestsFor(node, lost)).toHaveLength(1)
})

test('a write to a fork does not delay a command on its chain', async () => {
  const { deploy, price } = newUser()
  const { address } = await deployMock(chain.owner)
  const [fork, node] = [await ownChain('--fork-url', chain.url), await closing(serveRpcProxy(chain.url))]
  await deploy(fork.url)

  expect(await price(node.url, address)).toMatchObject(answered)
  expect(requestsFor(node, await headOf(fork))).toEqual([])
})

test("geth's dev chain, whose errors are those of a node that lags, is not asked for the last write's block", async () => {
  const { deploy, price } = newUser()
  const dev = await ownChain('--chain-id', '1337')
  const node = await closing(serveRpcProxy(dev.url))
  const { address } = await placeMock(dev.owner, dev.bob.address, { description: 'ETH / USD', decimals: 8 })
  await deploy(node.url, `consumer --feed ${address} --max-age 1d --yes`)

  node.requests.length = 0
  expect(await price(node.url, address)).toMatchObject(answered)
  expect(node.requests.map(({ method }) => method)).not.toContain('eth_getBalance')
})

test('a damaged record is ignored', async () => {
  const { env, price } = newUser()
  const { address } = await deployMock(chain.owner)
  mkdirSync(join(env.XDG_STATE_HOME, 'feedwright'))
  writeFileSync(join(env.XDG_STATE_HOME, 'feedwright/last-write.json'), '{"a":null}')

  expect(await price(chain.url, address)).toMatchObject(answered)
})
