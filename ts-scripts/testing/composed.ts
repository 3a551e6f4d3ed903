// A ComposedFeed on mock legs, deployed without the checks of `deployComposedFeed`.
import { type Client, zeroAddress } from 'viem'
import { composedFeedAbi } from '../chain/generated/abis.js'
import { composedFeedBytecode } from '../chain/generated/bytecodes.js'
import { deploy } from '../chain/write/write.js'
import type { LegConfig } from '../feeds/composed/legs.js'
import { type Contract, send } from './chain.js'
import { deployMock } from './feed-fixtures.js'
import { deployStandIn } from './stand-ins.js'

const DEFAULTS = { isVault: false, divides: false, maxAge: 3_600, minAnswer: 0n, maxAnswer: 0n, maxYearlyGrowthBps: 0 }

export async function compose(
  client: Client,
  legs: (Partial<LegConfig> & Pick<LegConfig, 'source'>)[],
): Promise<Contract> {
  const args = [legs.map((leg) => ({ ...DEFAULTS, ...leg })), zeroAddress, 0n, 8, 'cbETH / USD'] as const
  const contract = { name: 'ComposedFeed', abi: composedFeedAbi, bytecode: composedFeedBytecode, args }
  return { address: (await deploy(client, contract, {})).address, abi: composedFeedAbi }
}

/** A daily rate of 1.1 with 18 decimals, and an hourly price of 2000 with 8. */
export async function deployLegs(client: Client): Promise<{ rate: Contract; eth: Contract }> {
  const rate = await deployMock(client, { description: 'cbETH / ETH', decimals: 18, price: '1.1' })
  return { rate, eth: await deployMock(client, { description: 'ETH / USD', price: '2000' }) }
}

/** Its rate is 1.1 at first. `setRate` takes one with 18 decimals. */
export async function deployVault(client: Client) {
  const asset = await deployMock(client, { decimals: 18 })
  const { address, abi } = await deployStandIn(client, 'RateVault', 'vETH', 18, asset.address)
  // The vault counts one virtual share and one virtual asset.
  const setRate = (rate: bigint) => send(client, { address, abi }, 'setTotals', rate - 1n, 10n ** 18n - 1n)
  await setRate(11n * 10n ** 17n)
  return { leg: { source: address, isVault: true, maxAge: 0 }, setRate }
}
