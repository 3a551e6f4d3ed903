// The network table's uptime feeds, as Chainlink deploys them: a proxy, and a feed that refuses other contracts.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { type Address, createClient, encodeDeployData, type Hex, http, zeroAddress } from 'viem'
import { call, getBlock, sendTransaction, setCode, waitForTransactionReceipt } from 'viem/actions'
import { beforeAll, expect, test } from 'vitest'
import { networkNamed } from '../chain/networks.js'
import { deploy } from '../chain/write/write.js'
import { asAnvil, passTime } from '../dev/anvil-client.js'
import { diagnoseFeed } from '../feeds/doctor/diagnose-feed.js'
import { readPrice } from '../feeds/read-prices.js'
import { loadSolc } from '../toolchain/load-solc.mjs'
import { readPackageFile } from '../toolchain/reference-contracts.mjs'
import { root } from '../toolchain/shell.mjs'
import { type Contract, send, useChain } from './chain.js'
import { deployMock } from './feed-fixtures.js'
import { testSource } from './sources.js'

const L2S = 'arbitrum base celo mantle megaeth metis optimism scroll soneium xlayer zksync'.split(' ').map(networkNamed)

const chain = useChain()
let uptime: Contract
let feed: Address

/** Chainlink's BaseSequencerUptimeFeed, in the subclass that lets anyone report a status. */
async function deployUptimeFeed(): Promise<Contract> {
  const name = 'MockBaseSequencerUptimeFeed'
  const file = `@chainlink/contracts/src/v0.8/l2ep/test/mocks/${name}.sol`
  const settings = { outputSelection: { [file]: { [name]: ['abi', 'evm.bytecode.object'] } } }
  const input = JSON.stringify({
    language: 'Solidity',
    sources: { [file]: { content: readPackageFile(file) } },
    settings,
  })
  const output = loadSolc('solc').compile(input, { import: (path) => ({ contents: readPackageFile(path) }) })
  const { abi, evm } = JSON.parse(output).contracts[file][name]
  const contract = { name, abi, bytecode: `0x${evm.bytecode.object}` as Hex, args: [zeroAddress, false, true] }
  return { address: (await deploy(chain.owner, contract, {})).address, abi }
}

/** Runs the proxy's constructor at the address, and leaves the code that it returns there. */
async function placeProxy(address: Address): Promise<void> {
  const { owner } = chain
  const artifact = JSON.parse(readFileSync(join(root, 'cache/reference/AggregatorProxy.json'), 'utf8'))
  await setCode(asAnvil(owner), { address, bytecode: encodeDeployData({ ...artifact, args: [uptime.address] }) })
  const { data } = await call(owner, { to: address })
  const hash = await sendTransaction(owner, { account: owner.address, chain: null, to: address, gas: 500_000n })
  await waitForTransactionReceipt(owner, { hash })
  await setCode(asAnvil(owner), { address, bytecode: data as Hex })
}

async function onChain<T>(chainId: number, work: () => Promise<T>): Promise<T> {
  const setId = (id: number) => chain.owner.request({ method: 'anvil_setChainId', params: [id] } as never)
  await setId(chainId)
  return work().finally(() => setId(31337))
}

const newClient = () => createClient({ transport: http(chain.url) })

async function statuses(): Promise<Record<string, string>> {
  const found = {}
  for (const { name, chainId } of L2S) {
    found[name] = (await onChain(chainId, () => readPrice(newClient(), { feed, maxAge: '1d' }))).status
  }
  return found
}

const everywhere = (status: string) => Object.fromEntries(L2S.map(({ name }) => [name, status]))

async function report(isDown: boolean): Promise<void> {
  await send(chain.owner, uptime, 'updateStatus', isDown, (await getBlock(chain.owner)).timestamp)
}

beforeAll(async () => {
  uptime = await deployUptimeFeed()
  feed = (await deployMock(chain.owner)).address
  for (const address of new Set(L2S.flatMap(({ sequencerFeed }) => sequencerFeed ?? []))) {
    await placeProxy(address)
    await send(chain.owner, uptime, 'addAccess', address)
  }
})

test('on each L2 a price is refused while the sequencer is down, and for an hour after', async () => {
  await report(true)
  expect(await statuses()).toEqual(everywhere('sequencer-down'))
  await report(false)
  expect(await statuses()).toEqual(everywhere('sequencer-grace-period'))
  await passTime(chain.owner, 3601)
  expect(await statuses()).toEqual(everywhere('ok'))
})

test.each(L2S)(
  "the doctor and the monitor use the table's uptime feed on $name",
  async ({ chainId, sequencerFeed }) => {
    await report(true)
    await onChain(chainId, async () => {
      const diagnosis = await diagnoseFeed(newClient(), { feed })
      expect(diagnosis).toMatchObject({ verdict: 'failure', price: { status: 'sequencer-down' } })
      expect(diagnosis.settings).toMatchObject({ sequencerFeed })

      const source = await testSource({ kind: 'feed', rpc_urls: [chain.url], feeds: [feed] })
      expect(await source.brief()).toContain('CRITICAL sequencer_down')
    })
  },
)

test('an uptime feed that refuses contracts can still be read from outside the chain', async () => {
  await report(true)
  const { status } = await readPrice(chain.owner, { feed, sequencerFeed: uptime.address })
  expect(status).toBe('sequencer-down')
})
