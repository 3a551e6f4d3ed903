import { type Address, type Client, zeroAddress } from 'viem'
import { parseAddress } from '../chain/address.js'
import { batchRead, type Outcome, read, unwrap } from '../chain/batch-read.js'
import { FeedwrightError } from '../common/errors.js'
import { printable } from '../common/text.js'
import { universalResolverAbi } from './abis.js'
import { type CoinType, coinOf } from './coins.js'
import { type Entry, readEntries } from './entries.js'
import { normalizeName, reverseNameOf } from './names.js'
import { dnsEncode, noResolver, readRecords, wildcardRead } from './read-records.js'
import { addressRecord, type EnsRecord, nameRecord, textRecord } from './records.js'
import { type EnsOptions, registryOf, universalResolverOf } from './registry.js'

export type EnsNameParameters = EnsOptions & { name: string }
export type ReadEnsAddressParameters = EnsNameParameters & { coinType?: CoinType }
export type ReadEnsTextParameters = EnsNameParameters & { key: string }
export type ReadEnsNameParameters = EnsOptions & { address: Address }

export type EnsOwner = {
  /** For a wrapped name, the holder of its token. Null if nobody owns the name. */
  owner: Address | null
  /** The NameWrapper that holds the name in the registry, or null. */
  wrapper: Address | null
}

export type EnsResolver = {
  resolver: Address
  /** The name has no resolver of its own, and that of a name above it answers for it. */
  wildcard: boolean
}

/**
 * The address that a name points to, in the coin's own format, or null if it is not set.
 * @example
 * const bitcoin = await readEnsAddress(client, { name: 'treasury.eth', coinType: 'btc' })
 */
export async function readEnsAddress(
  client: Client,
  parameters: EnsNameParameters & { coinType?: 60 },
): Promise<Address | null>
export async function readEnsAddress(client: Client, parameters: ReadEnsAddressParameters): Promise<string | null>
export async function readEnsAddress(client: Client, parameters: ReadEnsAddressParameters): Promise<string | null> {
  const name = normalizeName(parameters.name)
  const { record, fromRecord } = await coinOf(parameters.coinType)
  const value = await readRecord(client, parameters, name, record)
  return value === null ? null : fromRecord(value)
}

/**
 * A text record, or null if it is not set. It is its writer's text: escape it before you show it.
 * @example
 * const url = await readEnsText(client, { name: 'treasury.eth', key: 'url' })
 */
export async function readEnsText(client: Client, parameters: ReadEnsTextParameters): Promise<string | null> {
  return readRecord(client, parameters, normalizeName(parameters.name), textRecord(parameters.key))
}

/**
 * The name that an address has chosen, or null. Anyone can claim any name, so one that does not point back to the
 * address is the error `address-mismatch`.
 * @example
 * const name = await readEnsName(client, { address })
 */
export async function readEnsName(client: Client, parameters: ReadEnsNameParameters): Promise<string | null> {
  const address = parseAddress(parameters.address, 'the address')
  const claim = await readRecordIfAny(client, parameters, reverseNameOf(address), nameRecord)
  if (claim === null) return null

  const mismatch = (fault: string): FeedwrightError =>
    new FeedwrightError('address-mismatch', `${address} claims the name "${printable(claim.slice(0, 255))}", ${fault}.`)
  if (!isNormalized(claim)) throw mismatch('which is not a normalised name')
  const target = await readRecordIfAny(client, parameters, claim, addressRecord)
  if (target !== address) throw mismatch(target ? `which points to ${target}` : 'which has no address')
  return claim
}

/**
 * Who manages a name. For a name directly under `eth`, that need not be its registrant.
 * @example
 * const { owner } = await readEnsOwner(client, { name: 'data.eth' })
 */
export async function readEnsOwner(client: Client, parameters: EnsNameParameters): Promise<EnsOwner> {
  const { owner = null, wrapper = null } = await readEntry(client, parameters)
  return { owner, wrapper }
}

/**
 * The contract that holds a name's records.
 * @example
 * const { resolver } = await readEnsResolver(client, { name: 'eth-usd.data.eth' })
 */
export async function readEnsResolver(client: Client, parameters: EnsNameParameters): Promise<EnsResolver> {
  const { name, resolver } = await readEntry(client, parameters)
  if (resolver) return { resolver, wildcard: false }

  const universalResolver = await universalResolverOf(client, parameters)
  if (!universalResolver) throw noResolver(name)
  const [found] = await batchRead(client, [
    read(universalResolver, universalResolverAbi, 'findResolver', [dnsEncode(name)]),
  ])
  const [above, , offset] = found.value ?? [zeroAddress]
  if (above === zeroAddress) throw noResolver(name)
  const wildcard = offset !== 0n
  if (wildcard && !(await batchRead(client, [wildcardRead(above)]))[0].value) throw noResolver(name)
  return { resolver: above, wildcard }
}

/** `readRecord`, for which a name without a resolver is one without the record. */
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
  const [outcome] = await readRecords(client, { ...options, names: [name], record })
  const value = unwrap(outcome as Outcome<string>)
  return value === record.empty ? null : value
}

async function readEntry(client: Client, parameters: EnsNameParameters): Promise<Entry> {
  const name = normalizeName(parameters.name)
  const [entry] = await readEntries(client, await registryOf(client, parameters), [name])
  return entry as Entry
}

function isNormalized(name: string): boolean {
  try {
    return normalizeName(name) === name
  } catch {
    return false
  }
}
