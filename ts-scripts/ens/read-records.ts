import { type Address, type Client, offchainLookupSignature, toFunctionSelector } from 'viem'
import { batchRead, type Outcome, type Read } from '../chain/batch-read.js'
import { basicNetworkOf } from '../chain/networks.js'
import { revertError } from '../chain/reverts.js'
import { FeedwrightError } from '../common/errors.js'
import { limitTo } from '../common/limit.js'
import { attempt, type Call, callOnce, followLookups, isLookup } from './ccip-read.js'
import { gatewaySettings } from './gateway-options.js'
import { openGateways } from './gateways.js'
import { type EnsRecord, recordRead } from './records.js'
import { type EnsOptions, noRegistry, registryOf, universalResolverOf } from './registry.js'
import { type EnsResolver, registryWalk, supportsWildcards, universalRead, wildcardRead } from './resolvers.js'

export type ReadRecordsParameters = EnsOptions & { names: readonly string[]; record: EnsRecord; blockNumber?: bigint }

/** The read of a name's record, and what it gave on the chain. A name without a resolver has none. */
type Asked = { read: Read<string>; outcome: Outcome<string> } | undefined

const RESOLVER_NOT_FOUND = toFunctionSelector('ResolverNotFound(bytes)')

/** As many reads through the Universal Resolver as leave the registry's room in the first request. */
const FIRST_NAMES = 50
const CALLS_AT_ONCE = 8

export function noResolver(name: string, advice = ''): FeedwrightError {
  return new FeedwrightError('no-resolver', `${name} has no resolver.${advice}`)
}

/** The record is behind a gateway that was not asked, or failed. It may well be set: nothing may take its place. */
export function isGatewayError(error: FeedwrightError | undefined): boolean {
  return /^(offchain-name|gateway-failed|gateway-blocked)$/.test(error?.code ?? '')
}

/** `revertError` names an error that is not ours by its selector. */
export function needsGateway(error: FeedwrightError | undefined): boolean {
  return error?.message.endsWith(offchainLookupSignature) ?? false
}

/**
 * One record of any number of normalised names. A hundred on the chain take two requests, and without a Universal
 * Resolver a third for wildcards. One that is off the chain takes two of its own, and its gateway's.
 */
export async function readRecords(client: Client, parameters: ReadRecordsParameters): Promise<Outcome<string>[]> {
  const { names, record, blockNumber } = parameters
  const { isOn, trustedOrigins } = gatewaySettings(client, parameters)
  if (names.length === 0) return []
  const registry = await registryOf(client, parameters)
  const asked = await askChain(client, registry, parameters)
  if (!asked) return names.map(() => ({ error: noRegistry(registry) }))

  const inTurn = limitTo(CALLS_AT_ONCE)
  const call: Call = (to, data) => inTurn(() => callOnce(client, to, data, blockNumber))
  const ask = openGateways(trustedOrigins)

  async function finish(name: string, { read, outcome }: NonNullable<Asked>): Promise<Outcome<string>> {
    if (!outcome.error) return outcome
    if (!isOn || !needsGateway(outcome.error)) return { error: unreadableRecord(name, record, outcome.error) }

    // A batch keeps only the selector of a revert. A block may have come since, and put the record on the chain.
    const reply = await call(read.address, read.data)
    if (!isLookup(reply)) {
      const value = reply.succeeded ? attempt(() => read.decode(reply.data)) : undefined
      return value === undefined ? { error: unreadableRecord(name, record, revertError(reply.data)) } : { value }
    }
    const { value, error } = await followLookups(read, reply, { call, ask, empty: record.empty })
    if (!error) return { value }
    return { error: new FeedwrightError(error.code, `cannot read the ${record.what} of ${name}: ${error.message}`) }
  }
  return Promise.all(names.map((name, i) => (asked[i] ? finish(name, asked[i]) : { error: noResolver(name) })))
}

/**
 * The first request asks both the Universal Resolver and the registry, so that it costs nothing to learn that the
 * former is not deployed here, or was not yet at this block. Undefined means that neither is.
 */
async function askChain(
  client: Client,
  registry: Address,
  parameters: ReadRecordsParameters,
): Promise<Asked[] | undefined> {
  const { names, record, blockNumber } = parameters
  const address = await universalResolverOf(client, parameters)
  const isExpected = parameters.universalResolver ?? (await basicNetworkOf(client)).ensRegistry
  // The root comes first: a name's resolver could fail in a way that looks like no contract at all.
  const reads = address ? ['', ...names].map((name) => universalRead(address, name, record)) : []
  const first = reads.slice(0, 1 + (isExpected ? FIRST_NAMES : 1))
  const walk = registryWalk(registry, names)
  const replies = await batchRead(client, [...first, ...walk.reads], blockNumber)

  const outcomes = replies.splice(0, first.length)
  if (outcomes.some(({ error }) => error?.code !== 'no-reply')) {
    outcomes.push(...(await batchRead(client, reads.slice(first.length), blockNumber)))
    return reads.map((read, i) => ({ read, outcome: outcomes[i] as Outcome<string> })).slice(1)
  }
  return replies.some(({ error }) => error) ? undefined : askResolvers(client, walk.nearest(replies), parameters)
}

async function askResolvers(
  client: Client,
  found: readonly (EnsResolver | undefined)[],
  { names, record, blockNumber }: ReadRecordsParameters,
): Promise<Asked[]> {
  const asked: Asked[] = []
  const held = names.flatMap((name, at) => (found[at] ? { ...found[at], name, at } : []))
  const inUse = [...new Set(held.map(({ resolver }) => resolver))]

  const direct = held
    .filter(({ wildcard }) => !wildcard)
    .map(({ resolver, name, at }) => ({ at, read: recordRead(resolver, name, record) }))
  const reads = [...inUse.map(supportsWildcards), ...direct.map(({ read }) => read)]
  const replies = await batchRead(client, reads, blockNumber)

  const byName = held
    .filter(({ resolver }) => replies[inUse.indexOf(resolver)]?.value === true)
    .map(({ resolver, name, at }) => ({ at, read: wildcardRead(resolver, name, record) }))
  const wildcardReads = byName.map(({ read }) => read)
  const outcomes = [...replies.slice(inUse.length), ...(await batchRead(client, wildcardReads, blockNumber))]

  // Where a resolver answers both ways, the answer by name comes later and stands.
  for (const [i, { at, read }] of [...direct, ...byName].entries()) {
    asked[at] = { read, outcome: outcomes[i] as Outcome<string> }
  }
  return asked
}

/** Says why a resolver gave no value. */
export function unreadableRecord(name: string, { what }: EnsRecord, cause: FeedwrightError): FeedwrightError {
  if (cause.message.endsWith(RESOLVER_NOT_FOUND)) return noResolver(name)
  if (needsGateway(cause)) {
    const advice = 'See --no-ccip-read, FEEDWRIGHT_CCIP_READ, and the ccipRead of the call and of its client.'
    const message = `${name} keeps its ${what} off the chain, and CCIP-Read is turned off. ${advice}`
    return new FeedwrightError('offchain-name', message)
  }
  return new FeedwrightError('unsupported-record', `the resolver of ${name} does not support the ${what} record.`, {
    cause,
  })
}
