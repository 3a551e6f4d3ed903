// Compiles what `verify` sends for every contract of every build, and compares it with the chain, metadata hash included.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { zeroAddress } from 'viem'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { builds as deployable } from '../../chain/generated/builds.js'
import { operatorBytecode } from '../../chain/generated/operator.js'
import { deploy } from '../../chain/write/write.js'
import { deployReference, useChain } from '../../testing/chain.js'
import { ETHERSCAN_KEY, serveEtherscan } from '../../testing/explorers/etherscan.js'
import { feedConfigOf } from '../../testing/released.js'
import { readArtifact, readReleases } from '../../toolchain/artifacts.mjs'
import { root } from '../../toolchain/shell.mjs'
import { ASSET_ADDRESSES } from '../composed/assets.js'
import { deployMockAggregator } from '../deploy/deploy-mock.js'
import { connectVerifier } from './connect-verifier.js'
import { builds } from './generated/inputs.js'
import { verifyOne } from './verify-contract.js'

const chain = useChain()
let explorer
let feed
let link

beforeAll(async () => {
  explorer = await serveEtherscan(chain.url, { queuedPolls: 0 })
  feed = (await deployMockAggregator(chain.owner, {})).address
  link = (await deployReference(chain.owner, 'LinkToken')).address
})
afterAll(() => explorer.stop())

/** Each contract's constructor arguments. A new contract needs a line here. */
const argumentsOf = {
  ApiConsumer: () => [link, feed, 1n, chain.owner.address],
  Campaign: () => [],
  CampaignFactory: () => [],
  ComposedFeed: () => [
    [{ source: feed, isVault: false, divides: true, maxAge: 60, minAnswer: 0n, maxAnswer: 0n, maxYearlyGrowthBps: 0 }],
    zeroAddress,
    0n,
    18,
    'USD / ETH',
  ],
  ENSFeedResolver: () => [feed, 'data.eth'],
  FeedProxy: () => [feed],
  FluxAggregator: () => [zeroAddress, 0n, 600, zeroAddress, 1n, 10n ** 20n, 8, '\ufeffETH / USD €'],
  FluxConsumer: () => [feedConfigOf(feed)],
  FundMe: () => [feedConfigOf(feed), 5n * 10n ** 18n, true, chain.owner.address],
  GuardedFeed: () => [feedConfigOf(feed), feedConfigOf(zeroAddress, { maxAge: 0n }), 0n],
  MockAggregator: () => [8, 1n, 'ETH / USD'],
  Operator: () => [link, chain.owner.address],
  PriceConsumer: () => [feedConfigOf(feed)],
  QuoteAdapter: () => [feedConfigOf(feed), link, ASSET_ADDRESSES.USD],
}

function presentContract(name) {
  if (name !== 'Operator')
    return { abi: readArtifact(name).abi, bytecode: deployable.find((each) => each.name === name).bytecode }
  return {
    ...JSON.parse(readFileSync(join(root, 'cache/reference/Operator.json'), 'utf8')),
    bytecode: operatorBytecode,
  }
}

const cases = [
  ...Object.keys(Object.values(builds)[0]).map((name) => ['this build', name, presentContract(name)]),
  ...readReleases().flatMap(({ commit, contracts }) => Object.entries(contracts).map((entry) => [commit, ...entry])),
]

test.each(cases)('%s: %s', { timeout: 300_000 }, async (_, name, { abi, bytecode }) => {
  const { address } = await deploy(chain.owner, { name, abi, bytecode, args: argumentsOf[name]() }, {})
  const verifier = await connectVerifier(chain.owner, { verifierUrl: explorer.apiUrl, apiKey: ETHERSCAN_KEY })
  const result = await verifyOne(chain.owner, verifier, { address, pollingInterval: 1 })

  expect(result).toMatchObject({ contract: name, status: 'verified', match: 'exact' })
  expect(explorer.verified.get(address.toLowerCase()).match).toBe('exact')
})
