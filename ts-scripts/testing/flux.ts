import { type Address, zeroAddress } from 'viem'
import { submitPrice } from '../feeds/flux/rounds.js'
import { type Actor, type Contract, deployReference, send } from './chain.js'

/** Chainlink's own LinkToken, of which `holder` has a million. */
export async function deployLink(holder: Actor): Promise<Contract> {
  const link = await deployReference(holder, 'LinkToken')
  await send(holder, link, 'grantMintRole', holder.address)
  await send(holder, link, 'mint', holder.address, 10n ** 24n)
  return link
}

/** Chainlink's own FluxAggregator for ETH / USD, with 8 decimals, no oracles and no payment yet. */
export function deployChainlinkFlux(owner: Actor, token: Address, min = 1n, max = 10n ** 20n): Promise<Contract> {
  return deployReference(owner, 'FluxAggregator', token, 0n, 600, zeroAddress, min, max, 8, 'ETH / USD')
}

/** Has each oracle submit the same price. */
export async function submitRound(feed: Address, oracles: Actor[], price: string): Promise<void> {
  for (const oracle of oracles) await submitPrice(oracle, { feed, price })
}
