// A campaign on mock feeds, with the tokens of test/helpers/Tokens.sol.
import type { Client } from 'viem'
import { mockAggregatorAbi } from '../chain/generated/abis.js'
import { deployMockAggregator } from '../feeds/deploy/deploy-mock.js'
import { type Contract, send, type TestChain } from './chain.js'
import { deployStandIn } from './stand-ins.js'

export async function deployFeed(client: Client, ticker = 'ETH', price = '2000'): Promise<Contract> {
  const { address } = await deployMockAggregator(client, { price, description: `${ticker} / USD` })
  return { address, abi: mockAggregatorAbi }
}

/** Alice and Bob each hold a great deal of it. */
export async function deployToken(
  { owner, alice, bob }: TestChain,
  name: string,
  ...args: unknown[]
): Promise<Contract> {
  const token = await deployStandIn(owner, name, ...args)
  for (const { address } of [alice, bob]) await send(owner, token, 'mint', address, 10n ** 24n)
  return token
}
