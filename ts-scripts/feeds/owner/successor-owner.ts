import type { Address, Client } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { feedProxyAbi } from '../../chain/generated/abis.js'
import { readOwned } from './owned.js'

/** Warns if an upgrade would let an account set the price that owns neither the proxy nor its present aggregator. */
export async function successorOwnerWarnings(client: Client, proxy: Address, successor: Address): Promise<string[]> {
  const [{ value: proxyOwner }, present] = await batchRead(client, [
    read(proxy, feedProxyAbi, 'owner'),
    read(proxy, feedProxyAbi, 'aggregator'),
  ])
  const next = await readOwned(client, successor, proxyOwner)
  if (!proxyOwner || !next || next.owner === proxyOwner) return []
  const [presentOwner] = await batchRead(client, [read(present.value ?? proxy, feedProxyAbi, 'owner')])
  if (next.owner === presentOwner.value) return []

  const remedy =
    next.pendingOwner === proxyOwner
      ? `It is offered to the proxy's owner: first run "feedwright owner accept ${successor}"`
      : `To hand it to the proxy's owner, that account runs "feedwright owner transfer ${successor} ${proxyOwner}"`
  return [`${successor} belongs to ${next.owner}, who could set the feed's price after the upgrade. ${remedy}.`]
}
