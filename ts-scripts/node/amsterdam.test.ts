import { toHex } from 'viem'
import { setCode } from 'viem/actions'
import { beforeAll, expect, test } from 'vitest'
import { asAnvil } from '../dev/anvil-client.js'
import { changeOracles } from '../feeds/flux/settings.js'
import { readPrice } from '../feeds/read-prices.js'
import { useAmsterdamChain } from '../testing/amsterdam.js'
import { deployChainlinkFlux } from '../testing/flux.js'
import { outcomesOf, runDot } from '../testing/jobs.js'
import { deployRequestKit, ownSource, type RequestKit, startTestNode } from '../testing/node.js'
import { fluxSpec, newKey, type OracleKey } from '../testing/oracles.js'
import { eventually } from '../testing/streams.js'

const chain = useAmsterdamChain()
let key: OracleKey
let kit: RequestKit
beforeAll(async () => {
  key = await newKey(chain.owner)
  kit = await deployRequestKit(chain.owner, [key.address])
})

test("the default gas limit covers a submission to Chainlink's FluxAggregator", async () => {
  const { owner, url } = chain
  const { address: feed } = await deployChainlinkFlux(owner, kit.link.address)
  await changeOracles(owner, { feed, add: [key.address] })
  const jobs = { eth: fluxSpec(feed, [(await ownSource({ price: 7 })).url]) }
  await startTestNode({ jobs, rpcUrls: [url], keys: [key] })
  await eventually(async () => expect((await readPrice(owner, { feed })).price).toBe('7'))
})

test("each example job's callback succeeds, also for the longest answer", async () => {
  const { ask, jobs, jobIdOf, get } = kit
  const text = 'a'.repeat(4_000)
  const source = await ownSource({ text, word: 'w', a: 1, b: 2, c: 3 })
  const long = await ask('requestLongString', jobIdOf('long-string'), source.url, 'text')
  const values = await ask('requestValues', jobIdOf('values'), source.url, ['a', 'b', 'c'], 1n)
  const number = await ask('requestNumber', jobIdOf('number'), source.url, 'c', 1n)
  const short = await ask('requestShortString', jobIdOf('short-string'), source.url, 'word')
  await startTestNode({ jobs, rpcUrls: [chain.url], keys: [key] })

  await eventually(async () => expect(await get('numberOf', number)).toBe(3n))
  await eventually(async () => expect(await get('shortStringOf', short)).toBe(toHex('w', { size: 32 })))
  await eventually(async () => expect(await get('valuesOf', values)).toEqual([1n, 2n, 3n]))
  await eventually(async () => expect(await get('longStringOf', long)).toBe(text))
})

test('ethcall and estimategaslimit have room for a call that fills ten slots', async () => {
  const address = toHex(0x10000, { size: 20 })
  const stores = Array.from({ length: 10 }, (_, slot) => `6001600${slot}55`).join('')
  await setCode(asAnvil(chain.owner), { address, bytecode: `0x${stores}60015ff3` })
  const run = await runDot(
    `call [type=ethcall contract="${address}" data="0x00"]; gas [type=estimategaslimit to="${address}"]`,
    { services: { client: () => chain.owner } },
  )
  const { call, gas } = outcomesOf(run)
  expect(call).toEqual('0x00')
  expect(Number(gas)).toBeGreaterThan(1_100_000)
})
