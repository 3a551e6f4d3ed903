// State built from logs, stored so that it survives a restart and can be rolled back in a reorg.
import type { Client } from 'viem'
import type { RangeSizer } from '../../../chain/logs/fetch-logs.js'
import { catchUpLogs, type FollowLogsParameters } from '../../../chain/logs/follow-logs.js'
import { type LogCursor, MAX_REORG_DEPTH, nextBlockOf } from '../../../chain/logs/log-cursor.js'
import type { LogUpdate } from '../../../chain/logs/log-update.js'
import { FeedwrightError } from '../../../common/errors.js'
import type { Reading, Rule } from '../../rules/rule.js'
import type { Poll } from '../source.js'

/** After this, the rest of a backlog waits for the next poll. */
const CATCH_UP_MS = 10_000

export const trackerRules = {
  reorg: {
    description: 'A reorg has removed an event that raised an alert, or was over 256 blocks deep.',
    shape: 'event',
    severity: 'WARNING',
    raised: '{source}: a reorg {detail}',
  },
  logs_behind: {
    description: 'The source has been catching up on old blocks for this long.',
    shape: 'duration',
    warning: 600,
    critical: false,
    raised: '{source} has been catching up on old blocks for {value}, so its alerts are late',
    recovered: '{source} has caught up with the chain',
  },
} as const satisfies Record<string, Rule>

type EmittedEvent = { block: number; id: string; retraction?: string }

export type TrackerMemory<State> = {
  cursor?: LogCursor
  states: Record<string, State>
  /** Oldest first, as far back as a reorg can go. */
  undo: { block: number; key: string; before?: State }[]
  /** The events that were emitted, as far back as a reorg can go. */
  told: EmittedEvent[]
  /** Events whose blocks a reorg removed. Most appear again in the new blocks, and then raise no second alert. */
  orphans: EmittedEvent[]
}

export type FollowOptions = {
  client: Client
  confirmations: number
  sizer: RangeSizer
  filter: FollowLogsParameters['filter']
  /** Must be synchronous, so that its reports and the cursor are stored together or not at all. */
  apply(update: LogUpdate & { type: 'logs' }): void
  /** Called with the last block read, once caught up. It must make its changes after its last `await`. */
  atHead?(block: bigint): Promise<void>
}

export type LogTracker<RuleName extends string, State> = {
  states: Readonly<Record<string, State>>
  /** Without a state, it deletes the key. */
  set(block: bigint, key: string, state?: State): void
  /**
   * Reports an event once. A reorg that drops it raises an alert too, except for a rule with thresholds, which may have
   * raised none.
   */
  emit(block: bigint, rule: RuleName, reading: Reading & { detail: string }): void
  follow(options: FollowOptions): Promise<void>
}

export function openLogTracker<RuleName extends string, State>(
  poll: Poll<RuleName | keyof typeof trackerRules, TrackerMemory<State>>,
): LogTracker<RuleName, State> {
  const memory = poll.memory ?? { states: {}, undo: [], told: [], orphans: [] }
  const { states } = memory

  function put(key: string, state: State | undefined): void {
    if (state === undefined) delete states[key]
    else states[key] = state
  }

  function rewind(last: number): void {
    for (const { block, key, before } of memory.undo.toReversed()) if (block > last) put(key, before)
    memory.orphans.push(...memory.told.filter(({ block }) => block > last))
    keepOnly((block) => block <= last)
  }

  function keepOnly(isKept: (block: number) => boolean): void {
    memory.undo = memory.undo.filter(({ block }) => isKept(block))
    memory.told = memory.told.filter(({ block }) => isKept(block))
  }

  /** Returns whether it reached the head. */
  async function catchUp({ client, apply, ...options }: FollowOptions): Promise<boolean> {
    const deadline = performance.now() + CATCH_UP_MS
    for await (const update of catchUpLogs(client, { ...options, cursor: memory.cursor, signal: poll.signal })) {
      if (update.type === 'reorg') rewind(Number(update.blockNumber))
      else apply(update)
      memory.cursor = update.cursor
      keepOnly((block) => block > (update.cursor.checkpoints[0]?.number ?? -1))
      poll.remember(memory)
      if (performance.now() > deadline) return false
    }
    return true
  }

  async function resetAfterDeepReorg(error: unknown): Promise<boolean> {
    if (!(error instanceof FeedwrightError && error.code === 'reorg-too-deep')) throw error
    const detail = `of over ${MAX_REORG_DEPTH} blocks cannot be undone, so the source restarts from the latest block. Check its nodes`
    poll.report('reorg', { detail })
    for (const key of Object.keys(states)) put(key, undefined)
    poll.remember(Object.assign(memory, { cursor: undefined, undo: [], told: [], orphans: [] }))
    return false
  }

  return {
    states,
    set(block, key, state) {
      if (JSON.stringify(state) === JSON.stringify(states[key])) return
      const isKnown = memory.undo.some((entry) => entry.block === Number(block) && entry.key === key)
      if (!isKnown) memory.undo.push({ block: Number(block), key, before: states[key] })
      put(key, state)
    },
    emit(block, rule, reading) {
      if (!poll.isOn(rule)) return
      const id = `${rule} ${reading.detail}`
      const earlier = memory.orphans.findIndex((orphan) => orphan.id === id)
      if (earlier >= 0) memory.orphans.splice(earlier, 1)
      else poll.report(rule, reading)
      memory.told.push({
        block: Number(block),
        id,
        retraction: reading.value === undefined ? reading.detail : undefined,
      })
    },
    async follow(options) {
      const isAtHead = await catchUp(options).catch(resetAfterDeepReorg)
      poll.report('logs_behind', { value: !isAtHead })
      if (!isAtHead || !memory.cursor) return

      await options.atHead?.(BigInt(nextBlockOf(memory.cursor) - 1))
      for (const { retraction } of memory.orphans.splice(0)) {
        if (retraction) poll.report('reorg', { detail: `has taken this back: ${retraction}` })
      }
      poll.remember(memory)
    },
  }
}
