// The reference time of a test that skips hours. The chain's clock and the host's clock follow it.
import { renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Client } from 'viem'
import { getBlockNumber } from 'viem/actions'
import { onTestFinished } from 'vitest'
import { monotonicNow } from '../../common/clock.js'
import { scratchFolder } from '../cli.js'
import { anvilCall } from '../streams.js'

const BLOCK_MS = 500

export type Timeline = {
  /** Milliseconds since 1970, with all that was skipped. */
  now(): number
  minedAt(blockNumber: bigint): number | undefined
  /** Advances all the clocks. No process may be running, since its timers would not follow. */
  skip(ms: number): Promise<void>
  /** Makes the host's clock wrong by this much more. */
  stepHostClock(ms: number): void
  /** The environment of a process that runs on the host's clock. */
  hostEnv: NodeJS.ProcessEnv
  /** Called before each block. */
  beforeBlock?(): Promise<unknown>
}

/** It mines the chain's blocks until the test ends, and so knows when each was mined. */
export async function startTimeline(client: Client): Promise<Timeline> {
  const offsetFile = join(scratchFolder(), 'clock-offset')
  const blockTimes = new Map<bigint, number>()
  let skipped = 0
  let hostOffset = 0

  const timeline: Timeline = {
    now: () => monotonicNow() + skipped,
    minedAt: (blockNumber) => blockTimes.get(blockNumber),
    async skip(ms) {
      await anvilCall(client, 'evm_increaseTime', ms / 1_000)
      skipped += ms
      timeline.stepHostClock(ms)
    },
    stepHostClock(ms) {
      hostOffset += ms
      writeFileSync(`${offsetFile}.next`, String(hostOffset))
      renameSync(`${offsetFile}.next`, offsetFile)
    },
    hostEnv: {
      CLOCK_OFFSET_FILE: offsetFile,
      NODE_OPTIONS: `--import=${new URL('stepped-clock.mjs', import.meta.url)}`,
    },
  }
  timeline.stepHostClock(0)

  await anvilCall(client, 'evm_setAutomine', false)
  let isOver = false
  const mining = (async () => {
    for (let next = (await getBlockNumber(client, { cacheTime: 0 })) + 1n; !isOver; next++) {
      await timeline.beforeBlock?.()
      blockTimes.set(next, timeline.now())
      await anvilCall(client, 'evm_mine')
      await sleep(BLOCK_MS)
    }
  })()
  onTestFinished(() => {
    isOver = true
    return mining
  })
  return timeline
}
