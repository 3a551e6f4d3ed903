// Decides how far the next range of blocks may go, and whose logs it needs.
import { type Address, type Client, zeroAddress } from 'viem'
import type { BlockRange } from '../../chain/logs/follow-logs.js'
import { unlessPruned } from '../history/past-state.js'
import { announcesMoves } from '../history/phase-starts.js'
import { isToldByLogs } from './events.js'
import type { Source } from './source.js'
import { type FeedState, readStates, readSuccessors } from './state.js'

export type Plan = {
  toBlock: bigint
  /** The states at that block, unless the node has pruned them. */
  fresh?: FeedState[]
  /** Those states, or else the latest. */
  ahead?: FeedState[]
  /** The state is known to have had no change before that block, but for the answers of feeds that announce them. */
  isQuiet?: boolean
  /** For each feed, whether nothing tells in which block its proxy moved: the state is pruned, and it logs no move. */
  undatedMoves: boolean[]
  /** For each feed, the aggregators that its proxy may move to. */
  successors: Source[][]
  addresses: Address[]
}

/** Ends the range at the first block with a change that may have no log, which it finds by bisection. */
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
  let isBlind = !fresh
  if (fresh && differs(fresh)) {
    for (let low = range.fromBlock; low < toBlock; ) {
      const middle = (low + toBlock) / 2n
      const found = await unlessPruned(readAt(middle))
      if (found && differs(found)) [toBlock, fresh] = [middle, found]
      else [low, isBlind] = [middle + 1n, !found]
    }
  }

  const ahead = fresh ?? (await readStates(client, registry, states))
  const successors = await Promise.all(states.map((state, i) => readSuccessors(client, state, ahead[i] ?? state)))
  // The log of a move may lie in a later range, so the proxy's code is asked whether there will be one.
  const undatedMoves = await Promise.all(
    states.map(
      async ({ address }, i) => isBlind && !!successors[i]?.length && !(await announcesMoves(client, address)),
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
    isQuiet: !isBlind,
    undatedMoves,
    successors,
    addresses: addresses.filter((address) => address !== zeroAddress),
  }
}

/** All that logs cannot be trusted to tell. The time is left out, since some adapters give each block's own. */
function keyOf(states: readonly FeedState[], known: readonly FeedState[]): string {
  return states
    .flatMap(({ address, source, records, reading }, i) => [
      [address, source.address, source.phase, source.decimals, reading?.error?.code],
      records.map((record) => [record.resolver, record.address]),
      isToldByLogs(known[i]) ? [] : [reading?.value?.roundId, reading?.value?.answer],
    ])
    .join(';')
}
