import { fault, faultOf, type SourceFault } from '../faults.js'
import type { Chain, State } from './chain.js'

/** A node that is further behind than this is not synced. */
const MAX_LAG = 10

/** Which chain was read, and the last finalized block at which it was. */
export type Position = { genesis: string; height: number }

export type Visit<Kept extends Position> = {
  chain: Chain
  finalized: State
  position: Position
  /** The saved state for this chain. Undefined at first, and when the config has moved to another chain. */
  before: Kept | undefined
}

/**
 * Runs the work on the first synced node where it succeeds. It throws `bad_reply` if the work failed on a node, `down`
 * if none answered, and otherwise `no_synced_node`.
 * @param loadMemory Called again for each node, since the previous one may have made partial progress.
 */
export async function onSyncedNode<Kept extends Position>(
  chains: Chain[],
  recall: () => Kept | undefined,
  work: (visit: Visit<Kept>) => Promise<void>,
): Promise<void> {
  const faults: SourceFault[] = []
  async function succeeds(chain: Chain, attempt: () => Promise<boolean>): Promise<boolean> {
    return attempt().catch((error) => {
      const { rule, message } = faultOf(error)
      faults.push(fault(rule, `${chain.title}: ${message.replace(/\.$/, '')}`))
      return false
    })
  }

  // A node with no new final block may be stuck without knowing it, so it is the last resort.
  const idle: Visit<Kept>[] = []
  for (const chain of chains) {
    const isDone = await succeeds(chain, async () => {
      const visit = await approach(chain, recall(), chain === chains[0])
      const hasNews = visit.position.height > (visit.before?.height ?? -1)
      if (hasNews) await work(visit)
      else idle.push(visit)
      return hasNews
    })
    if (isDone) return
  }
  // State must never seem to go back, so nodes that are all a few blocks late are waited for.
  const level = idle.find(({ position }) => position.height === recall()?.height)
  if (level && (await succeeds(level.chain, () => work({ ...level, before: recall() }).then(() => true)))) return
  if (idle.length > 0 && !faults.some(({ rule }) => rule === 'bad_reply')) return

  const rule = ['bad_reply', 'no_synced_node'].find((name) => faults.some((one) => one.rule === name)) ?? 'down'
  throw fault(rule, faults.map(({ message }) => message).join('; '))
}

/** Throws unless the node is synced and on the right chain. The first node of a list identifies the chain. */
async function approach<Kept extends Position>(
  chain: Chain,
  kept: Kept | undefined,
  isFirst: boolean,
): Promise<Visit<Kept>> {
  const { behind, isSyncing, isAlone } = await chain.health()
  if (isSyncing || behind > MAX_LAG) throw fault('no_synced_node', 'it is syncing')
  if (isAlone) throw fault('no_synced_node', 'it has no peers')

  const genesis = await chain.genesis()
  if (kept && kept.genesis !== genesis && !isFirst)
    throw fault('bad_reply', 'it is on another chain than the first URL')
  const before = kept?.genesis === genesis ? kept : undefined

  const finalized = await chain.state('finalized')
  if (before && finalized.height < before.height - MAX_LAG) {
    throw fault('no_synced_node', `it has finalized block ${finalized.height}, and ${before.height} was read before`)
  }
  return { chain, finalized, position: { genesis, height: finalized.height }, before }
}
