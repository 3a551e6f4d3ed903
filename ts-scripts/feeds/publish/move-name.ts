// Changing a feed name's address moves its readers to another feed, so it gets the same comparison as a proxy's
// upgrade.
import { type Address, type Client, isAddress, isAddressEqual } from 'viem'
import { getBlock } from 'viem/actions'
import { coinOf, ETHER_COIN_TYPE } from '../../ens/coins.js'
import { normalizeName } from '../../ens/names.js'
import { resolveAddresses } from '../../ens/resolve-addresses.js'
import * as ens from '../../ens/write-name.js'
import { compareFeeds, defaultMaxAgeOf, describeReading } from '../compare-feeds.js'
import { type FeedTrace, traceFeeds } from '../feed-trace.js'
import type { WarningOptions } from '../warnings.js'

/** A warning for the name's readers. Undefined if the name did not point to a feed, or if the two feeds agree. */
export async function describeNameMove(
  client: Client,
  { name, from, to }: { name: string; from: Address; to: Address },
): Promise<string | undefined> {
  const [before, after] = (await traceFeeds(client, [from, to])) as [FeedTrace, FeedTrace]
  if (before.round.error && before.description.error && !before.retired) return undefined

  const { timestamp } = await getBlock(client)
  const feeds = [
    { address: from, trace: before },
    { address: to, trace: after },
  ] as const
  const { present, next, objections, warnings } = compareFeeds(...feeds, timestamp, defaultMaxAgeOf(before, after))
  const problems = [...objections.map(({ message }) => message), ...warnings]
  if (problems.length === 0) return undefined
  return `readers of ${name} move from ${describeReading(present)} to ${describeReading(next)}: ${problems.join('; ')}`
}

export type SetEnsAddressParameters = ens.SetEnsAddressParameters & WarningOptions

/**
 * Points a name at an address. It creates the name and its parents if they are missing. It warns if the name moves from
 * one feed to another that disagrees with it.
 * @example
 * ```ts
 * import { setEnsAddress } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * await setEnsAddress(client, { name: 'pay.treasury.eth', address: '0x...' })
 * ```
 */
export async function setEnsAddress(
  client: Client,
  parameters: SetEnsAddressParameters,
): ReturnType<typeof ens.setEnsAddress> {
  const { address: to, onWarning } = parameters
  if (onWarning && to && isAddress(to) && (await coinOf(parameters)).coinType === ETHER_COIN_TYPE) {
    const name = normalizeName(parameters.name)
    const from = (await resolveAddresses(client, { ...parameters, names: [name] }))[0]?.value
    const warning = from && !isAddressEqual(from, to) && (await describeNameMove(client, { name, from, to }))
    if (warning) onWarning(warning)
  }
  return ens.setEnsAddress(client, parameters)
}
