import { createClient, http } from 'viem'
import { call, getCode, readContract, setCode } from 'viem/actions'
import { mainnet } from 'viem/chains'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { multicall3Bytecode } from '../../../node_modules/viem/_esm/constants/contracts.js'
import { feedProxyAbi, mockAggregatorAbi } from '../../chain/generated/abis.js'
import { asAnvil } from '../../dev/anvil-client.js'
import { readPrices } from '../../feeds/read-prices.js'
import { send, useChain } from '../../testing/chain.js'
import { cli } from '../../testing/cli.js'
import { directoryFile, directoryRow } from '../../testing/directory.js'
import { deployManyFeeds, nameManyFeeds } from '../../testing/many-feeds.js'
import { serveRpcProxy } from '../../testing/servers.js'

// With Ethereum's id, where a name that is missing is also asked of the Universal Resolver.
const chain = useChain('--chain-id', '1')
const multicall3 = mainnet.contracts.multicall3.address
let feeds
let broken

beforeAll(async () => {
  feeds = await deployManyFeeds(chain.owner, 100)
  broken = {
    address: await readContract(chain.owner, {
      address: (await deployManyFeeds(chain.owner, 1))[0].address,
      abi: feedProxyAbi,
      functionName: 'aggregator',
    }),
    abi: mockAggregatorAbi,
  }
  await send(chain.owner, broken, 'setReverting')
})

async function counter() {
  const node = await serveRpcProxy(chain.url)
  onTestFinished(node.stop)
  return node
}

/** The chain's id, the block, the proxies and their aggregators take one request each, and ENS takes two. */
async function expectFewRequests(key, ...options) {
  const { url, requests } = await counter()
  const { stdout } = await cli([
    'price',
    ...feeds.map((feed) => feed[key]),
    broken.address,
    'NO/PAIR',
    '-r',
    url,
    '--json',
    ...options,
  ])

  expect(JSON.parse(stdout)).toMatchObject([
    ...feeds.map(({ address, price }) => ({ address, price, status: 'ok' })),
    { status: 'reverted' },
    { status: 'unresolved' },
  ])
  expect(requests.length).toBeLessThanOrEqual(6)
  const blocks = requests.flatMap(({ method, params }) => (method === 'eth_call' ? [params[1]] : []))
  expect([...new Set(blocks)]).toEqual([expect.stringMatching(/^0x/)])
}

test('100 feeds take a handful of requests, at one block, with neither ENS nor Multicall3', async () => {
  expect(await getCode(chain.owner, { address: multicall3 })).toBeUndefined()
  await expectFewRequests('address')
  await expectFewRequests(
    'pair',
    '--directory',
    directoryFile(...feeds.map(({ pair, address }) => directoryRow(pair, address))),
  )
})

test('so they do by ENS name and by pair, without Multicall3 and with it', async () => {
  await nameManyFeeds(chain.owner, feeds)
  await expectFewRequests('name')
  await expectFewRequests('pair')

  const { data: bytecode } = await call(chain.owner, { data: multicall3Bytecode })
  await setCode(asAnvil(chain.owner), { address: multicall3, bytecode })
  for (const key of ['address', 'name', 'pair']) await expectFewRequests(key)

  const { url, requests } = await counter()
  const client = createClient({ transport: http(url) })
  const { prices } = await readPrices(client, { feeds: feeds.map(({ pair }) => pair) })
  expect([prices.filter(({ status }) => status === 'ok').length, requests.length]).toEqual([100, 6])

  requests.length = 0
  await readPrices(createClient({ transport: http(url) }), { feeds: feeds.map(({ address }) => address) })
  expect(requests).toHaveLength(4)
})
