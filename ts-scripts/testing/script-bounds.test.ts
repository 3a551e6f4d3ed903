import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { type Address, decodeFunctionResult, encodeFunctionData, parseAbi } from 'viem'
import { expect, test } from 'vitest'
import { formatAmount } from '../common/decimals.js'
import { planFeedConfig, readFeedFacts } from '../feeds/deploy/feed-config.js'
import { createFeed } from '../feeds/flux/create-feed.js'
import { root, toolEnvironment } from '../toolchain/shell.mjs'
import { deployReference, useChain } from './chain.js'
import { deployMock } from './feed-fixtures.js'
import { deployFluxWithOracles } from './flux.js'
import { deployStandIn } from './stand-ins.js'

const chain = useChain()
const abi = parseAbi(['function boundsOf(string[3][] cases) returns (uint256[2][])'])

type Case = { feed: Address; min?: bigint; max?: bigint }

async function scriptBounds(cases: Case[]): Promise<readonly (readonly bigint[])[]> {
  const texts = cases.map(({ feed, min, max }) => [feed, `${min ?? ''}`, `${max ?? ''}`] as const)
  const call = ['--sig', encodeFunctionData({ abi, args: [texts] }), '--rpc-url', chain.url, '--json']
  const { stdout } = await promisify(execFile)('forge', ['script', 'test/helpers/ConfigHarness.sol', ...call], {
    cwd: root,
    env: toolEnvironment,
    maxBuffer: 2 ** 28,
  })
  return decodeFunctionResult({ abi, data: /"returned":"(0x\w+)"/.exec(stdout)?.[1] as Address })
}

async function commandBounds({ feed, min, max }: Case): Promise<bigint[]> {
  const { decimals } = await readFeedFacts(chain.owner, { feed })
  const [minPrice, maxPrice] = [min, max].map((given) => (given === undefined ? given : formatAmount(given, decimals)))
  const { config } = await planFeedConfig(chain.owner, { feed, maxAge: 60, minPrice, maxPrice })
  return [config.minAnswer, config.maxAnswer]
}

test('a forge script and the command choose the same bounds', { timeout: 180_000 }, async () => {
  const { owner } = chain
  const ocr = async (min: bigint, max: bigint) => (await deployStandIn(owner, 'OcrFeed', min, max, 100, false)).address
  const proxyOf = async (feed: Address) => (await deployReference(owner, 'AggregatorProxy', feed)).address
  const ownWith = async (decimals: number) => (await createFeed(owner, { ...ownFeed, decimals })).address
  const ownFeed = { pair: 'ETH/USD', oracles: [owner.address] }
  const noLimit = 2n ** 127n - 1n

  const feed = await ocr(10n, 500n)
  const nested = [feed]
  while (nested.length <= 9) nested.push(await proxyOf(nested.at(-1) as Address))
  const feeds = [
    ...nested,
    await ocr(1n, 2n ** 176n - 1n),
    await ocr(-5n, noLimit),
    await ocr(0n, noLimit - 1n),
    await ocr(-5n, -1n),
    (await deployStandIn(owner, 'OcrFeed', 10, 500, 100, true)).address,
    await proxyOf((await deployFluxWithOracles(owner)).address),
    await ownWith(20),
    await ownWith(21),
    (await deployMock(owner)).address,
  ]
  const given = [{ min: 50n }, { max: 400n }, { min: 0n }, { max: 0n }, { min: 600n, max: 700n }]
  const cases = [...feeds.map((feed) => ({ feed })), ...given.map((bounds) => ({ feed, ...bounds }))]

  const [ofScript, ofCommand] = await Promise.all([scriptBounds(cases), Promise.all(cases.map(commandBounds))])
  expect(ofScript).toEqual(ofCommand)
  expect(ofScript[0]).toEqual([10n, 500n])
})
