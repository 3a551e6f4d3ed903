// Follows names whose address no log and no plain `addr` call tells: wildcard and off-chain ones, and those that the
// Universal Resolver answers from elsewhere than the registry.
import { type Address, type Client, zeroAddress } from 'viem'
import type { BlockRange } from '../../chain/logs/follow-logs.js'
import { isGatewayError } from '../../ens/read-records.js'
import { resolveAddresses } from '../../ens/resolve-addresses.js'
import type { FeedLookupOptions } from '../resolve-feed.js'
import type { Plan } from './plan.js'
import { type FeedState, readStates } from './state.js'

/** The first states of feeds. A name stays at the address that it was resolved to, whatever the registry suggests. */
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

/** Resolves such names again for a plan that reaches the chain's head. One whose gateway fails stays where it was. */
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
