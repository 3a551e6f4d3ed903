// An SVR feed has one DualAggregator and two proxies. The SVR proxy serves a round once the auction delivers it or a
// cutoff time passes. The standard proxy serves it at once, or from the next block if the auction delivered it first.
import { type Address, type Client, parseAbi } from 'viem'
import { getCode } from 'viem/actions'
import { batchRead, read } from '../chain/batch-read.js'
import type { DirectoryEntry } from './directory/entries.js'

const versionAbi = parseAbi(['function typeAndVersion() view returns (string)'])

export type SvrRole = 'standard' | 'svr'

/** For each aggregator of an SVR feed, whether the given proxy is its standard or its SVR proxy. */
export async function readSvrRoles(
  client: Client,
  aggregators: readonly { address: Address; proxy?: Address }[],
): Promise<(SvrRole | undefined)[]> {
  const versions = await batchRead(
    client,
    aggregators.map(({ address }) => read(address, versionAbi, 'typeAndVersion')),
  )
  const roles: (SvrRole | undefined)[] = []
  for (const [i, { address, proxy }] of aggregators.entries()) {
    const isDual = versions[i]?.value?.includes('DualAggregator')
    // The SVR proxy's address is an immutable without a getter.
    const isSecondary = isDual && proxy && (await getCode(client, { address }))?.includes(proxy.slice(2).toLowerCase())
    roles.push(isSecondary ? 'svr' : isDual ? 'standard' : undefined)
  }
  return roles
}

/**
 * Why an ordinary consumer should not read this address. Even for Aave's feeds, only the SVR proxy gets this warning.
 */
export function svrWarning(feed: { address: Address; entry?: DirectoryEntry; svr?: SvrRole }): string | undefined {
  const { address, entry, svr } = feed
  const isListedAsSvr = address === entry?.secondaryAddress
  if (svr !== 'svr' && !isListedAsSvr) return undefined
  const standard = isListedAsSvr ? `the standard proxy, ${entry.address}` : "the feed's standard proxy"
  return `it reads an SVR proxy, whose answers are delayed for an auction of liquidations; an ordinary consumer reads ${standard}`
}
