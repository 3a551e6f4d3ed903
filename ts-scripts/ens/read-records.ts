import { type Address, type Client, type Hex, namehash, toFunctionSelector, toHex, zeroAddress } from 'viem'
import { packetToBytes } from 'viem/ens'
import { batchRead, type Outcome, type Read, read } from '../chain/batch-read.js'
import { FeedwrightError } from '../common/errors.js'
import { registryAbi, resolverAbi, universalResolverAbi } from './abis.js'
import { type EnsRecord, recordRead } from './records.js'
import { type EnsOptions, noRegistry, registryOf, universalResolverOf } from './registry.js'

export type ReadRecordsParameters = EnsOptions & { names: readonly string[]; record: EnsRecord; blockNumber?: bigint }

type Lookup = { name: string; call: Read<string> }

/** A resolver with this function answers by name, and for the names below its own too (ENSIP-10). */
const WILDCARD_INTERFACE = toFunctionSelector('resolve(bytes,bytes)')

const OFFCHAIN_LOOKUP = toFunctionSelector('OffchainLookup(address,string[],bytes,bytes4,bytes)')
const RESOLVER_NOT_FOUND = toFunctionSelector('ResolverNotFound(bytes)')

export function wildcardRead(resolver: Address): Read<boolean> {
  return read(resolver, resolverAbi, 'supportsInterface', [WILDCARD_INTERFACE])
}

export function dnsEncode(name: string): Hex {
  return toHex(packetToBytes(name))
}

export function noResolver(name: string, advice = ''): FeedwrightError {
  return new FeedwrightError('no-resolver', `${name} has no resolver.${advice}`)
}

/**
 * One record of any number of normalised names. It takes two requests, and a third if a name's own resolver answers by
 * name. Such names, and those without a resolver, go to the Universal Resolver. No gateway is ever asked.
 */
export async function readRecords(client: Client, parameters: ReadRecordsParameters): Promise<Outcome<string>[]> {
  const { names, record, blockNumber } = parameters
  const registry = await registryOf(client, parameters)
  const resolvers = await batchRead(
    client,
    names.map((name) => read(registry, registryAbi, 'resolver', [namehash(name)])),
    blockNumber,
  )
  if (resolvers.some(({ error }) => error)) return names.map(() => ({ error: noRegistry(registry) }))

  const lookups = names.map((name, i) => ({ name, call: recordRead(resolvers[i]?.value ?? zeroAddress, name, record) }))
  const direct = lookups.filter(({ call }) => call.address !== zeroAddress)
  const inUse = [...new Set(direct.map(({ call }) => call.address))]
  const viaUniversalResolver = async (some: Lookup[]): Promise<Read<string>[]> => {
    const address = some.length > 0 && (await universalResolverOf(client, parameters))
    return address ? some.map(({ name, call }) => throughUniversalResolver(address, name, call)) : []
  }

  const bare = lookups.filter(({ call }) => call.address === zeroAddress)
  const calls = [...direct.map(({ call }) => call), ...(await viaUniversalResolver(bare))]
  const replies = await batchRead(client, [...inUse.map(wildcardRead), ...calls], blockNumber)
  const answers = replies.slice(inUse.length) as Outcome<string>[]
  const outcomes = new Map(direct.map((lookup, i) => [lookup, answers[i]]))

  const wild = direct.filter(({ call }) => replies[inUse.indexOf(call.address)]?.value === true)
  answers.push(...(await batchRead(client, await viaUniversalResolver(wild), blockNumber)))
  for (const [i, lookup] of [...bare, ...wild].entries()) {
    const answer = answers[direct.length + i]
    // No reply means that it is not deployed here, or was not yet at this block.
    if (answer && answer.error?.code !== 'no-reply') outcomes.set(lookup, answer)
  }

  return lookups.map((lookup) => {
    const outcome = outcomes.get(lookup)
    if (!outcome) return { error: noResolver(lookup.name) }
    return outcome.error ? { error: unreadableRecord(lookup.name, record, outcome.error) } : outcome
  })
}

function throughUniversalResolver(address: Address, name: string, call: Read<string>): Read<string> {
  const outer = read(address, universalResolverAbi, 'resolveWithGateways', [dnsEncode(name), call.data, []])
  return { ...outer, decode: (reply) => call.decode(outer.decode(reply)[0]) }
}

/** Says why a resolver gave no value. `revertError` names an error that is not ours by its selector. */
export function unreadableRecord(name: string, { what }: EnsRecord, cause: FeedwrightError): FeedwrightError {
  if (cause.message.endsWith(RESOLVER_NOT_FOUND)) return noResolver(name)
  if (cause.message.endsWith(OFFCHAIN_LOOKUP)) {
    const message = `${name} keeps its ${what} off the chain (CCIP-Read), and no URL that a contract names is fetched.`
    return new FeedwrightError('offchain-name', message)
  }
  return new FeedwrightError('unsupported-record', `the resolver of ${name} does not support the ${what} record.`, {
    cause,
  })
}
