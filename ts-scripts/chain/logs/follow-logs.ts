import type { Client } from 'viem'
import { pause, untilAborted } from '../../common/abort.js'
import { backoff } from '../../common/backoff.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { BlockTimer } from '../rpc/block-timer.js'
import type { TransportExtras } from '../rpc/transport.js'
import { type BlockReader, directReader } from './block-reader.js'
import { rangeSizer } from './fetch-logs.js'
import { type Follower, type LogSelection, recheck, type Step, takeStep } from './follow-step.js'
import { createHeadWaiter, type HeadWaiter } from './head-waiter.js'
import type { LogUpdate } from './log-update.js'

const MAX_RETRY_MS = 10_000
const STALL_MS = 60_000
const fatalCodes = ['invalid-input', 'wrong-chain', 'reorg-too-deep']

export type FollowOptions = {
  /** How many blocks must follow a block before it is read. The default is 0. */
  confirmations?: number
  /** The minimum milliseconds between polls. The default is the client's. */
  pollingInterval?: number
  /** Ends the iteration, without an error. */
  signal?: AbortSignal
  /** Called once when two attempts in a row have failed. Retries never stop, up to 10 seconds apart. */
  onOutage?(error: unknown): void
  onRecovery?(): void
}

export type FollowLogsParameters = FollowOptions &
  LogSelection & {
    /** After this many milliseconds without a new block, the next node is tried if there is one. The default is 60,000. */
    stallTimeout?: number
    /** These let followers of one chain share their requests, and what they learn of it. */
    reader?: BlockReader
    headWaiter?: HeadWaiter
    blockTimer?: BlockTimer
  }

/**
 * Yields a chain's logs once each and in order, one update for each range of blocks, with logs or without. Nothing is
 * read while the caller is busy. Store an update's cursor together with its effects to resume without loss or repeats.
 * @example
 * for await (const update of followLogs(client, { filter: { addresses }, cursor, signal })) await store(update)
 */
export async function* followLogs(client: Client, parameters: FollowLogsParameters): AsyncGenerator<LogUpdate, void> {
  const { signal, pollingInterval = client.pollingInterval, stallTimeout = STALL_MS } = parameters
  checkFollowOptions(parameters)
  if ((parameters.fromBlock ?? 0n) < 0n) throw invalidInput(`the first block cannot be ${parameters.fromBlock}.`)
  const blockTimer = parameters.blockTimer ?? new BlockTimer()
  const follower: Follower = {
    ...parameters,
    client,
    confirmations: parameters.confirmations ?? 0,
    sizer: rangeSizer(),
    reader: parameters.reader ?? directReader(client),
    blockTimer,
  }
  const headWaiter = parameters.headWaiter ?? createHeadWaiter(client, blockTimer, signal)
  const { preferNextNode } = client.transport as TransportExtras
  let movedAt = performance.now()

  try {
    yield* recheck(follower)
    for (let failures = 0; !signal?.aborted; ) {
      let step: Step | undefined
      try {
        step = await untilAborted(takeStep(follower), signal)
      } catch (error) {
        if (error instanceof FeedwrightError && fatalCodes.includes(error.code)) throw error
        // One failure is common at the head, where the nodes behind one URL are a moment apart.
        if (++failures === 2) parameters.onOutage?.(error)
        if (failures >= 2) preferNextNode?.()
        await pause(backoff(failures, pollingInterval, MAX_RETRY_MS), signal)
      }
      if (!step) continue

      if (step.update || step.isCaughtUp) {
        if (failures >= 2) parameters.onRecovery?.()
        failures = 0
      }
      if (step.update) {
        follower.cursor = step.update.cursor
        yield step.update
        movedAt = performance.now()
      } else if (performance.now() - movedAt > stallTimeout) {
        // A node that has stopped syncing still answers, and looks like a quiet chain.
        preferNextNode?.()
        movedAt = performance.now()
      }
      if (!step.isCaughtUp) continue
      yield* recheck(follower)
      if (follower.caughtUpAt) await headWaiter.waitForHead(pollingInterval)
    }
  } finally {
    headWaiter.stop()
  }
}

/** `followLogs` for a caller with its own schedule: it ends at the head, and throws where that would try again. */
export async function* catchUpLogs(
  client: Client,
  parameters: Pick<Follower, 'filter' | 'cursor' | 'confirmations' | 'sizer' | 'signal'>,
): AsyncGenerator<LogUpdate, void> {
  const follower: Follower = { ...parameters, client, reader: directReader(client) }
  yield* recheck(follower)
  for (let step: Step | undefined; !step?.isCaughtUp; ) {
    parameters.signal?.throwIfAborted()
    step = await takeStep(follower)
    if (!step.update) continue
    follower.cursor = step.update.cursor
    yield step.update
  }
}

export function checkFollowOptions({ confirmations = 0, pollingInterval = 1 }: FollowOptions): void {
  if (!Number.isSafeInteger(confirmations) || confirmations < 0) {
    throw invalidInput(`confirmations must be a whole number from 0 up, not ${confirmations}.`)
  }
  if (!(pollingInterval >= 1 && pollingInterval <= 86_400_000)) {
    throw invalidInput(`the time between polls must be from 1ms to 1d, not ${pollingInterval}ms.`)
  }
}
