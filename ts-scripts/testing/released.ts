// Deploys the contracts of release fb53575, which stay on chains permanently.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { type Abi, type Address, type Client, type Hex, zeroAddress } from 'viem'
import { deploy } from '../chain/write/write.js'
import type { FeedConfig } from '../feeds/deploy/feed-config.js'
import { majorityOf } from '../feeds/flux/terms.js'
import { root } from '../toolchain/shell.mjs'
import { type Contract, send } from './chain.js'

export async function deployReleased(client: Client, name: string, ...args: unknown[]): Promise<Contract> {
  const artifact: { abi: Abi; bytecode: Hex } = JSON.parse(
    readFileSync(join(root, `releases/fb53575/${name}.json`), 'utf8'),
  )
  const { address } = await deploy(client, { name, ...artifact, args }, {})
  return { address, abi: artifact.abi }
}

/** What that release's `feed create ETH/USD` made: 8 decimals, a majority for an answer, a timeout of 10 minutes. */
export async function deployReleasedFeed(
  owner: Client,
  oracles: readonly { address: Address }[],
  token: Address = zeroAddress,
): Promise<{ aggregator: Contract; proxy: Contract }> {
  const settings = [token, 0n, 600, zeroAddress, 1n, 2n ** 127n - 1n, 8, 'ETH / USD']
  const aggregator = await deployReleased(owner, 'FluxAggregator', ...settings)
  const addresses = oracles.map(({ address }) => address)
  await send(
    owner,
    aggregator,
    'changeOracles',
    [],
    addresses,
    addresses,
    majorityOf(oracles.length),
    oracles.length,
    0,
  )
  return { aggregator, proxy: await deployReleased(owner, 'FeedProxy', aggregator.address) }
}

/** A consumer's first argument: a maximum age of an hour, and no bounds or sequencer but those given. */
export function feedConfigOf(feed: Address, limits: Partial<FeedConfig> = {}): FeedConfig {
  return { feed, maxAge: 3_600n, minAnswer: 0n, maxAnswer: 0n, sequencerFeed: zeroAddress, gracePeriod: 0n, ...limits }
}
