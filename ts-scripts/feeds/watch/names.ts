// Follows names whose address cannot be read from logs or a plain `addr` call: wildcard names, off-chain names, and
// names that the Universal Resolver does not resolve through the registry.
import { type Address, type Client, zeroAddress } from 'viem'
import type { BlockRange } from '../../chain/logs/follow-step.js'
import { isGatewayError } from '../../ens/read-records.js'
import { resolveAddresses } from '../../ens/resolve-addresses.js'
import type { FeedLookupOptions } from '../resolve-feed.js'
import type { Plan } from './plan.js'
import { type FeedState, readStates } from './state.js'

/**
 * Reads the feeds' initial states. A name keeps the address that it was resolved to, even if the registry disagrees.
 */
export async function readInitialStates(
  client: Client,
  registry: Address,
  unread: readonly FeedState[],
  blockNumber?: bigint,
): Promise<FeedState[]> {
  const states = await readStates(client, registry, unread, blockNumber)
  const resolved = unread.map(({ address, followsName }) => (followsName ? address : undefined))
  return pointNames(client, registry, states, resolved, blockNumber)
}

/** Resolves these names again when a plan reaches the chain's head. A name whose gateway fails keeps its address. */
export async function withFreshNames(
  client: Client,
  registry: Address,
  plan: Plan,
  range: BlockRange,
  lookup: FeedLookupOptions,
): Promise<Plan> {
  const { fresh, toBlock: blockNumber } = plan
  if (!fresh || range.isBehind || blockNumber !== range.toBlock) return plan

  const wanted = fresh.map(({ followsName, records: [own] }) =>
    followsName && own && (own.isIndirect || own.address === zeroAddress) ? own.name : undefined,
  )
  const names = [...new Set(wanted.flatMap((name) => name ?? []))]
  const outcomes = await resolveAddresses(client, { ...lookup, names, blockNumber })
  for (const { error } of outcomes) if (error && isGatewayError(error)) lookup.onWarning?.(error.message)

  const addresses = wanted.map((name) => {
    const outcome = outcomes[names.indexOf(name ?? '')]
    return outcome && !isGatewayError(outcome.error) ? (outcome.value ?? zeroAddress) : undefined
  })
  return { ...plan, fresh: await pointNames(client, registry, fresh, addresses, blockNumber) }
}

async function pointNames(
  client: Client,
  registry: Address,
  states: FeedState[],
  addresses: readonly (Address | undefined)[],
  blockNumber?: bigint,
): Promise<FeedState[]> {
  const pointed = states.map((state, i): FeedState => {
    const [own, ...below] = state.records
    const address = addresses[i]
    if (!own || !address || address === own.address) return state
    return { ...state, records: [{ ...own, address, isIndirect: true }, ...below] }
  })
  return pointed.some((state, i) => state !== states[i]) ? readStates(client, registry, pointed, blockNumber) : states
}
