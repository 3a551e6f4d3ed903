// Checks blocks for a validator's signatures and slashes.
import { messageOf } from '../../../common/errors.js'
import { quote } from '../replies.js'
import type { Poll } from '../source.js'
import { type FollowOptions, followBlocks, newestSettled } from './follow-blocks.js'
import type { NodeRule } from './node-rules.js'
import { type RpcNode, readSlashes, type Slash, voteReader } from './rpc.js'
import type { Synced } from './synced.js'

/** Each has a cursor of its own, so that a node which keeps no block results still shows who signs. */
export type BlocksMemory = { signatures?: number; slashes?: number; missed?: number[] }

export type BlocksParameters = {
  nodes: Synced<RpcNode>[]
  address: string
  missedWindow: number
  maxCatchUp: number
  budgetMs: number
  /** It is changed in place and remembered after each block, in case the poll is cut short. */
  memory: BlocksMemory
}

const reasons = new Map([
  ['missing_signature', 'missing too many blocks'],
  ['double_sign', 'signing two blocks at one height'],
])

export async function checkBlocks(parameters: BlocksParameters, poll: Poll<NodeRule, BlocksMemory>): Promise<void> {
  const { nodes, address, missedWindow, memory } = parameters
  const { report, isOn } = poll
  const gaps: string[] = []
  const problems: string[] = []

  async function follow<T>(
    what: 'signatures' | 'slashes',
    isWanted: boolean,
    read: FollowOptions<T>['read'],
    onBlock: FollowOptions<T>['onBlock'],
  ): Promise<void> {
    if (!isWanted) return void delete memory[what]
    // Blocks from before the first poll raise no alerts.
    const cursor = memory[what] ?? Math.max(0, Math.min(...nodes.map(newestSettled)) - 1)
    memory[what] = cursor
    await followBlocks({
      ...parameters,
      cursor,
      read,
      onBlock(found, block) {
        if (block.gap > 0) gaps.push(`${what} in blocks ${block.height - block.gap} to ${block.height - 1}`)
        onBlock(found, block)
        memory[what] = block.height
        poll.remember(memory)
      },
    }).catch((error) => problems.push(`for ${what}: ${messageOf(error)}`))
  }

  let worst = { count: 0, height: 0 }
  const missedBefore = memory.missed?.length ?? 0
  await Promise.all([
    follow(
      'signatures',
      isOn('missed_blocks') || isOn('inactive'),
      voteReader(address),
      (vote, { height, isNewest }) => {
        memory.missed = (memory.missed ?? []).filter((one) => one > height - missedWindow)
        if (vote === 'missed') memory.missed.push(height)
        if (vote === 'missed' && memory.missed.length >= worst.count) worst = { count: memory.missed.length, height }
        if (isNewest) report('inactive', { value: vote === 'inactive' })
      },
    ),
    follow(
      'slashes',
      isOn('slashed'),
      (node, height) => readSlashes(node, height, address),
      (slashes, { height }) => {
        for (const slash of slashes) report('slashed', { subject: `block ${height}`, detail: describe(slash) })
      },
    ),
  ])

  const reportMissed = (value: number, height = 0): void =>
    report('missed_blocks', { value, detail: `the ${missedWindow} blocks up to ${height}` })
  const missed = memory.missed?.length
  // A run of misses that began and ended during an outage is reported too.
  if (worst.count > Math.max(missed ?? 0, missedBefore)) reportMissed(worst.count, worst.height)
  if (missed !== undefined) reportMissed(missed, memory.signatures)
  report('blocks_skipped', { value: gaps.length > 0, detail: gaps.sort().join(' and ') })
  report('rpc_unreadable', { value: problems.length > 0, detail: problems.sort().join(', and ') })
}

function describe({ reason, burned }: Slash): string {
  const why = reason ? ` for ${reasons.get(reason) ?? quote(reason)}` : ''
  return burned && /^\d{1,80}$/.test(burned) ? `${why}, which burned ${burned} base units` : why
}
