import { fault, faultOf, type SourceFault } from '../faults.js'
import type { Chain, State } from './chain.js'

/** A node that is further behind than this is not synced. */
const MAX_LAG = 10

/** Which chain was read, and the last finalized block at which it was. */
export type Position = { genesis: string; height: number }

export type NodeView<Saved extends Position> = {
  chain: Chain
  finalized: State
  position: Position
  /** The saved state for this chain. Undefined at first, and when the config has moved to another chain. */
  before: Saved | undefined
}

/**
 * Runs the work on the first synced node where it succeeds. It throws `bad_reply` if the work failed on a node, `down`
 * if none answered, and otherwise `no_synced_node`.
 * @param loadMemory Called again for each node, since the previous one may have made partial progress.
 */
export async function onSyncedNode<Saved extends Position>(
  chains: Chain[],
  loadMemory: () => Saved | undefined,
  work: (view: NodeView<Saved>) => Promise<void>,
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
  const idle: NodeView<Saved>[] = []
  for (const chain of chains) {
    const isDone = await succeeds(chain, async () => {
      const view = await checkNode(chain, loadMemory(), chain === chains[0])
      const hasNewBlock = view.position.height > (view.before?.height ?? -1)
      if (hasNewBlock) await work(view)
      else idle.push(view)
      return hasNewBlock
    })
    if (isDone) return
  }
  // State must never seem to go back, so nodes that are all a few blocks late are waited for.
  const level = idle.find(({ position }) => position.height === loadMemory()?.height)
  if (level && (await succeeds(level.chain, () => work({ ...level, before: loadMemory() }).then(() => true)))) return
  if (idle.length > 0 && !faults.some(({ rule }) => rule === 'bad_reply')) return

  const rule = ['bad_reply', 'no_synced_node'].find((name) => faults.some((one) => one.rule === name)) ?? 'down'
  throw fault(rule, faults.map(({ message }) => message).join('; '))
}

/** Throws unless the node is synced and on the right chain. The first node of a list identifies the chain. */
async function checkNode<Saved extends Position>(
  chain: Chain,
  saved: Saved | undefined,
  isFirst: boolean,
): Promise<NodeView<Saved>> {
  const { behind, isSyncing, hasNoPeers } = await chain.health()
  if (isSyncing || behind > MAX_LAG) throw fault('no_synced_node', 'it is syncing')
  if (hasNoPeers) throw fault('no_synced_node', 'it has no peers')

  const genesis = await chain.genesis()
  if (saved && saved.genesis !== genesis && !isFirst)
    throw fault('bad_reply', 'it is on another chain than the first URL')
  const before = saved?.genesis === genesis ? saved : undefined

  const finalized = await chain.state('finalized')
  if (before && finalized.height < before.height - MAX_LAG) {
    throw fault('no_synced_node', `it has finalized block ${finalized.height}, and ${before.height} was read before`)
  }
  return { chain, finalized, position: { genesis, height: finalized.height }, before }
}
