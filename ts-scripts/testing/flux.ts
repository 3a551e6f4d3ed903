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

type FluxSettings = { bounds?: bigint[]; decimals?: number; timeout?: number }

/** Chainlink's own FluxAggregator for ETH / USD, with no oracles and no payment yet. */
export function deployChainlinkFlux(
  owner: Actor,
  token: Address,
  { bounds = [1n, 10n ** 20n], decimals = 8, timeout = 600 }: FluxSettings = {},
): Promise<Contract> {
  return deployReference(owner, 'FluxAggregator', token, 0n, timeout, zeroAddress, ...bounds, decimals, 'ETH / USD')
}

/** The same with oracles, and without decimals. A round needs all the oracles, and times out after a minute. */
export async function deployFluxWithOracles(
  owner: Actor,
  oracles: Actor[] = [owner],
  bounds = [0n, 10n ** 20n],
): Promise<Contract> {
  const link = await deployReference(owner, 'LinkToken')
  const flux = await deployChainlinkFlux(owner, link.address, { bounds, decimals: 0, timeout: 60 })
  const addresses = oracles.map(({ address }) => address)
  await send(owner, flux, 'changeOracles', [], addresses, addresses, oracles.length, oracles.length, 0)
  return flux
}

/** Has each oracle submit the same price. */
export async function submitRound(feed: Address, oracles: Actor[], price: string): Promise<void> {
  for (const oracle of oracles) await submitPrice(oracle, { feed, price })
}
