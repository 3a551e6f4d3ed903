import { type Address, type Client, zeroAddress } from 'viem'
import { parseAddress } from '../chain/address.js'
import { batchRead, type Outcome, read, unwrap } from '../chain/batch-read.js'
import { FeedwrightError } from '../common/errors.js'
import { printable } from '../common/text.js'
import { universalResolverAbi } from './abis.js'
import { type Coin, type CoinOptions, coinOf, evmCoinOf, isEvmCoin } from './coins.js'
import { type Entry, readEntries } from './entries.js'
import { normalizeName, reverseNameOf } from './names.js'
import { noResolver, readRecords } from './read-records.js'
import { type EnsRecord, nameRecord, textRecord } from './records.js'
import { type EnsOptions, noRegistry, registryOf, universalResolverOf, withL1Advice } from './registry.js'
import { dnsEncode, type EnsResolver, registryWalk, supportsWildcards } from './resolvers.js'

export type { EnsResolver }
export type EnsNameParameters = EnsOptions & { name: string }
export type ReadEnsAddressParameters = EnsNameParameters & CoinOptions
export type ReadEnsTextParameters = EnsNameParameters & { key: string }
export type ReadEnsNameParameters = EnsOptions & CoinOptions & { address: Address }

export type EnsOwner = {
  /** For a wrapped name, the holder of its token. Null if nobody owns the name. */
  owner: Address | null
  /** The NameWrapper that holds the name in the registry, or null. */
  wrapper: Address | null
}

/**
 * Reads the address that a name points to, in the coin's own format. Returns null if it is not set.
 * @example
 * ```ts
 * import { readEnsAddress } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const address = await readEnsAddress(client, { name: 'eth-usd.data.eth' })
 * const bitcoin = await readEnsAddress(client, { name: 'treasury.eth', coinType: 'btc' })
 * ```
 */
export async function readEnsAddress(
  client: Client,
  parameters: EnsNameParameters & { coinType?: 60; chainId?: number },
): Promise<Address | null>
export async function readEnsAddress(client: Client, parameters: ReadEnsAddressParameters): Promise<string | null>
export async function readEnsAddress(client: Client, parameters: ReadEnsAddressParameters): Promise<string | null> {
  const name = normalizeName(parameters.name)
  const coin = await coinOf(parameters)
  return addressIn(coin, await readRecord(client, parameters, name, coin.record))
}

/**
 * Reads a text record, or returns null if it is not set. The text is untrusted: escape it before you show it.
 * @example
 * ```ts
 * import { readEnsText } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const url = await readEnsText(client, { name: 'treasury.eth', key: 'url' })
 * ```
 */
export async function readEnsText(client: Client, parameters: ReadEnsTextParameters): Promise<string | null> {
  return readRecord(client, parameters, normalizeName(parameters.name), textRecord(parameters.key))
}

/**
 * Reads an address's primary name on a chain, or returns null. Anyone can claim any name, so it throws
 * `address-mismatch` if the name does not point back to the address on that chain. Use a client on Ethereum, also for
 * an L2's names.
 * @example
 * ```ts
 * import { readEnsName } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const name = await readEnsName(client, { address: '0x...' })
 * const nameOnBase = await readEnsName(client, { address: '0x...', chainId: 8453 })
 * ```
 */
export async function readEnsName(client: Client, parameters: ReadEnsNameParameters): Promise<string | null> {
  const address = parseAddress(parameters.address, 'the address')
  const coin = await evmCoinOf(parameters)
  const claim = await readRecordIfAny(client, parameters, reverseNameOf(address, coin.coinType), nameRecord)
  if (claim === null) return null

  const mismatch = (fault: string): FeedwrightError =>
    new FeedwrightError('address-mismatch', `${address} claims the name "${printable(claim.slice(0, 255))}", ${fault}.`)
  if (!isNormalized(claim)) throw mismatch('which is not a normalised name')
  const target = await readAddressIfAny(client, parameters, claim, coin)
  if (target !== address) throw mismatch(target ? `which points to ${target}` : `which has no ${coin.record.what}`)
  return claim
}

/**
 * Reads who manages a name. For a name directly under `eth`, the manager may differ from the registrant.
 * @example
 * ```ts
 * import { readEnsOwner } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const { owner, wrapper } = await readEnsOwner(client, { name: 'data.eth' })
 * ```
 */
export async function readEnsOwner(client: Client, parameters: EnsNameParameters): Promise<EnsOwner> {
  const name = normalizeName(parameters.name)
  const reading = readEntries(client, await registryOf(client, parameters), [name])
  const { owner = null, wrapper = null } = (await withL1Advice(client, parameters, reading))[0] as Entry
  return { owner, wrapper }
}

/**
 * Finds the contract that holds a name's records.
 * @example
 * ```ts
 * import { readEnsResolver } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const { resolver, wildcard } = await readEnsResolver(client, { name: 'eth-usd.data.eth' })
 * ```
 */
export async function readEnsResolver(client: Client, parameters: EnsNameParameters): Promise<EnsResolver> {
  const name = normalizeName(parameters.name)
  const found = await withL1Advice(client, parameters, findResolver(client, parameters, name))
  if (!found) throw noResolver(name)
  if (found.wildcard && !(await batchRead(client, [supportsWildcards(found.resolver)]))[0].value) throw noResolver(name)
  return found
}

async function findResolver(client: Client, options: EnsOptions, name: string): Promise<EnsResolver | undefined> {
  const registry = await registryOf(client, options)
  const universalResolver = (await universalResolverOf(client, options)) ?? zeroAddress
  const walk = registryWalk(registry, [name])
  const [found, ...replies] = await batchRead(client, [
    read(universalResolver, universalResolverAbi, 'findResolver', [dnsEncode(name)]),
    ...walk.reads,
  ])
  if (found.value) {
    const [resolver, , offset] = found.value
    return resolver === zeroAddress ? undefined : { resolver, wildcard: offset !== 0n }
  }
  if (replies.some(({ error }) => error)) throw noRegistry(registry)
  return walk.nearest(replies)[0]
}

/** Like `readEnsAddress`, but returns null for a name without a resolver. */
export async function readAddressIfAny(
  client: Client,
  options: EnsOptions,
  name: string,
  coin: Coin,
): Promise<string | null> {
  return addressIn(coin, await readRecordIfAny(client, options, name, coin.record))
}

/** Some resolvers return 20 zero bytes for an unset EVM address. Funds sent there would be lost. */
function addressIn(coin: Coin, value: string | null): string | null {
  return value === null || (isEvmCoin(coin) && value === zeroAddress) ? null : coin.fromRecord(value)
}

/** Like `readRecord`, but returns null for a name without a resolver. */
export async function readRecordIfAny(
  client: Client,
  options: EnsOptions,
  name: string,
  record: EnsRecord,
): Promise<string | null> {
  return readRecord(client, options, name, record).catch((error: unknown) => {
    if (error instanceof FeedwrightError && error.code === 'no-resolver') return null
    throw error
  })
}

async function readRecord(
  client: Client,
  options: EnsOptions,
  name: string,
  record: EnsRecord,
): Promise<string | null> {
  const reading = readRecords(client, { ...options, names: [name], record })
  const value = await withL1Advice(
    client,
    options,
    reading.then(([outcome]) => unwrap(outcome as Outcome<string>)),
  )
  return value === record.empty ? null : value
}

function isNormalized(name: string): boolean {
  try {
    return normalizeName(name) === name
  } catch {
    return false
  }
}
