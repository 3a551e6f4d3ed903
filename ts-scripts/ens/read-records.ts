import pLimit from 'p-limit'
import { type Address, type Client, offchainLookupSignature, toFunctionSelector } from 'viem'
import { batchRead, type Outcome, type Read } from '../chain/batch-read.js'
import { basicNetworkOf } from '../chain/networks.js'
import { readRevertError } from '../chain/reverts.js'
import { FeedwrightError } from '../common/errors.js'
import { type Call, callOnce, followLookups, isLookup, tryDecode } from './ccip-read.js'
import { gatewaySettings } from './gateway-options.js'
import { openGateways } from './gateways.js'
import { type EnsRecord, recordRead } from './records.js'
import { type EnsOptions, noRegistry, registryOf, universalResolverOf } from './registry.js'
import { type EnsResolver, registryWalk, supportsWildcards, universalRead, wildcardRead } from './resolvers.js'

export type ReadRecordsParameters = EnsOptions & { names: readonly string[]; record: EnsRecord; blockNumber?: bigint }

/** A record's read and its on-chain result. Undefined for a name without a resolver. */
type RecordResult = { read: Read<string>; outcome: Outcome<string> } | undefined

const RESOLVER_NOT_FOUND = toFunctionSelector('ResolverNotFound(bytes)')

/** How many Universal Resolver reads fit in the first request beside the registry's reads. */
const FIRST_NAMES = 50
const CALLS_AT_ONCE = 8

export function noResolver(name: string, advice = ''): FeedwrightError {
  return new FeedwrightError('no-resolver', `${name} has no resolver.${advice}`)
}

/** The record's gateway is disabled, blocked or failing. The record may be set, so callers must not fall back. */
export function isGatewayError(error: FeedwrightError | undefined): boolean {
  return /^(offchain-name|gateway-failed|gateway-blocked)$/.test(error?.code ?? '')
}

/** `readRevertError` ends its message with the selector of an unknown error. */
export function needsGateway(error: FeedwrightError | undefined): boolean {
  return error?.message.endsWith(offchainLookupSignature) ?? false
}

/**
 * Reads one record of many normalised names. 100 on-chain names take two RPC requests, and a third for wildcards if
 * there is no Universal Resolver. Each off-chain name adds two RPC requests and a gateway request.
 */
export async function readRecords(client: Client, parameters: ReadRecordsParameters): Promise<Outcome<string>[]> {
  const { names, record, blockNumber } = parameters
  const { isOn, trustedOrigins } = gatewaySettings(client, parameters)
  if (names.length === 0) return []
  const registry = await registryOf(client, parameters)
  const results = await readOnChain(client, registry, parameters)
  if (!results) return names.map(() => ({ error: noRegistry(registry) }))

  const limit = pLimit(CALLS_AT_ONCE)
  const call: Call = (to, data) => limit(() => callOnce(client, to, data, blockNumber))
  const ask = openGateways(trustedOrigins)

  async function finish(name: string, { read, outcome }: NonNullable<RecordResult>): Promise<Outcome<string>> {
    if (!outcome.error) return outcome
    if (!isOn || !needsGateway(outcome.error)) return { error: unreadableRecord(name, record, outcome.error) }

    // A batch keeps only a revert's selector, so call again. A new block may have put the record on chain since.
    const reply = await call(read.address, read.data)
    if (!isLookup(reply)) {
      const value = reply.succeeded ? tryDecode(() => read.decode(reply.data)) : undefined
      return value === undefined ? { error: unreadableRecord(name, record, readRevertError(reply.data)) } : { value }
    }
    const { value, error } = await followLookups(read, reply, { call, ask, empty: record.empty })
    if (!error) return { value }
    return { error: new FeedwrightError(error.code, `cannot read the ${record.what} of ${name}: ${error.message}`) }
  }
  return Promise.all(names.map((name, i) => (results[i] ? finish(name, results[i]) : { error: noResolver(name) })))
}

/**
 * The first request reads both the Universal Resolver and the registry, so falling back to the registry needs no extra
 * request. Returns undefined if neither is deployed at this block.
 */
async function readOnChain(
  client: Client,
  registry: Address,
  parameters: ReadRecordsParameters,
): Promise<RecordResult[] | undefined> {
  const { names, record, blockNumber } = parameters
  const address = await universalResolverOf(client, parameters)
  const isExpected = parameters.universalResolver ?? (await basicNetworkOf(client)).ensRegistry
  // The root is read first, to detect the Universal Resolver: a name's failing resolver can look like a missing
  // contract.
  const reads = address ? ['', ...names].map((name) => universalRead(address, name, record)) : []
  const first = reads.slice(0, 1 + (isExpected ? FIRST_NAMES : 1))
  const walk = registryWalk(registry, names)
  const replies = await batchRead(client, [...first, ...walk.reads], blockNumber)

  const outcomes = replies.splice(0, first.length)
  if (outcomes.some(({ error }) => error?.code !== 'no-reply')) {
    outcomes.push(...(await batchRead(client, reads.slice(first.length), blockNumber)))
    return reads.map((read, i) => ({ read, outcome: outcomes[i] as Outcome<string> })).slice(1)
  }
  return replies.some(({ error }) => error) ? undefined : readFromResolvers(client, walk.nearest(replies), parameters)
}

async function readFromResolvers(
  client: Client,
  found: readonly (EnsResolver | undefined)[],
  { names, record, blockNumber }: ReadRecordsParameters,
): Promise<RecordResult[]> {
  const results: RecordResult[] = []
  const withResolver = names.flatMap((name, at) => (found[at] ? { ...found[at], name, at } : []))
  const inUse = [...new Set(withResolver.map(({ resolver }) => resolver))]

  const direct = withResolver
    .filter(({ wildcard }) => !wildcard)
    .map(({ resolver, name, at }) => ({ at, read: recordRead(resolver, name, record) }))
  const reads = [...inUse.map(supportsWildcards), ...direct.map(({ read }) => read)]
  const replies = await batchRead(client, reads, blockNumber)

  const byName = withResolver
    .filter(({ resolver }) => replies[inUse.indexOf(resolver)]?.value === true)
    .map(({ resolver, name, at }) => ({ at, read: wildcardRead(resolver, name, record) }))
  const wildcardReads = byName.map(({ read }) => read)
  const outcomes = [...replies.slice(inUse.length), ...(await batchRead(client, wildcardReads, blockNumber))]

  // If a resolver supports both calls, the result of `resolve` overwrites that of the direct call.
  for (const [i, { at, read }] of [...direct, ...byName].entries()) {
    results[at] = { read, outcome: outcomes[i] as Outcome<string> }
  }
  return results
}

/** The error for a resolver that returned no value. */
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
