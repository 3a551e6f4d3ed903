// Decides where the next range of blocks ends, and which contracts' logs to fetch.
import { type Address, type Client, zeroAddress } from 'viem'
import type { BlockRange } from '../../chain/logs/follow-step.js'
import { unlessPruned } from '../history/past-state.js'
import { emitsUpgradeEvents } from '../history/phase-starts.js'
import { hasReliableLogs } from './events.js'
import { legsKey } from './legs.js'
import type { Source } from './source.js'
import { type FeedState, readStates, readSuccessors } from './state.js'

export type Plan = {
  toBlock: bigint
  /** The states at that block, unless the node has pruned them. */
  fresh?: FeedState[]
  /** Those states, or else the latest. */
  ahead?: FeedState[]
  /** No change before that block was missed, apart from answers that have logs. */
  isComplete?: boolean
  /**
   * For each feed, whether its upgrade's block is unknown: the state is pruned, and the proxy emits no upgrade event.
   */
  undatedUpgrades: boolean[]
  /** For each feed, the aggregators that its proxy may move to. */
  successors: Source[][]
  addresses: Address[]
}

/** Ends the range at the first block with a change that may have no log. It finds that block by binary search. */
export async function planRange(
  client: Client,
  registry: Address,
  states: readonly FeedState[],
  range: BlockRange,
): Promise<Plan> {
  const known = keyOf(states, states)
  const differs = (fresh: FeedState[]): boolean => keyOf(fresh, states) !== known
  const readAt = (block: bigint) => readStates(client, registry, states, block)

  let { toBlock } = range
  let fresh = await (range.isBehind ? unlessPruned(readAt(toBlock)) : readAt(toBlock))
  let isPruned = !fresh
  if (fresh && differs(fresh)) {
    for (let low = range.fromBlock; low < toBlock; ) {
      const middle = (low + toBlock) / 2n
      const found = await unlessPruned(readAt(middle))
      if (found && differs(found)) [toBlock, fresh] = [middle, found]
      else [low, isPruned] = [middle + 1n, !found]
    }
  }

  const ahead = fresh ?? (await readStates(client, registry, states))
  const successors = await Promise.all(states.map((state, i) => readSuccessors(client, state, ahead[i] ?? state)))
  // The upgrade's log may be in a later range, so check the proxy's code for the event.
  const undatedUpgrades = await Promise.all(
    states.map(
      async ({ address }, i) => isPruned && !!successors[i]?.length && !(await emitsUpgradeEvents(client, address)),
    ),
  )
  const addresses = [...states, ...ahead]
    .flatMap(({ address, source, records }) => [
      address,
      source.address,
      ...records.flatMap(({ resolver }) => [registry, resolver]),
    ])
    .concat(successors.flat().map(({ address }) => address))
  return {
    toBlock,
    fresh,
    ahead,
    isComplete: !isPruned,
    undatedUpgrades,
    successors,
    addresses: addresses.filter((address) => address !== zeroAddress),
  }
}

/** The state that can change without a log. It omits `updatedAt`, which some adapters set to each block's timestamp. */
function keyOf(states: readonly FeedState[], known: readonly FeedState[]): string {
  return states
    .flatMap(({ address, source, records, reading, legs }, i) => [
      [address, source.address, source.phase, source.decimals, reading?.error?.code],
      records.map((record) => [record.resolver, record.address]),
      // A vault's rate may move in every block, so it is read only where a range ends.
      legs?.map(({ aggregator, phase }) => [aggregator, phase]),
      legs
        ? legsKey(legs, !reading?.value)
        : hasReliableLogs(known[i])
          ? []
          : [reading?.value?.roundId, reading?.value?.answer],
    ])
    .join(';')
}
