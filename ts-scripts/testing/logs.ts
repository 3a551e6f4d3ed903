// A mock feed whose answers a log follower should deliver.
import { type Client, toEventSelector } from 'viem'
import { getBlockNumber } from 'viem/actions'
import { expect } from 'vitest'
import { type FollowLogsParameters, followLogs } from '../chain/logs/follow-logs.js'
import type { FollowedLog, LogUpdate } from '../chain/logs/log-update.js'
import { send } from './chain.js'
import { deployMock } from './feed-fixtures.js'
import { eventually, gather } from './streams.js'

const topics = [toEventSelector('AnswerUpdated(int256,uint256,uint256)')]

/** `set` logs each answer in a block of its own, and `options` follow those logs from the next block. */
export async function deployLoggingFeed(owner: Parameters<typeof deployMock>[0]) {
  const mock = await deployMock(owner)
  const set = async (...answers: number[]): Promise<void> => {
    for (const answer of answers) await send(owner, mock, 'setMockPrice', answer)
  }
  const fromBlock = (await getBlockNumber(owner, { cacheTime: 0 })) + 1n
  return { mock, set, options: { filter: { addresses: [mock.address], topics }, fromBlock, pollingInterval: 10 } }
}

/** The list grows as updates come, until the test ends. */
export function follow(client: Client, options: FollowLogsParameters): LogUpdate[] {
  return gather((signal) => followLogs(client, { ...options, signal }))
}

/** The delivered answers in order. One that a reorg removed appears again as a negative number. */
export function seen(updates: LogUpdate[]): number[] {
  const answersIn = (logs: FollowedLog[]): number[] => logs.map((log) => Number(log.topics[1]))
  return updates.flatMap((update) =>
    update.type === 'logs' ? answersIn(update.logs) : answersIn(update.removed).map((answer) => -answer),
  )
}

export async function expectSeen(updates: LogUpdate[], answers: number[]): Promise<void> {
  await eventually(() => expect(seen(updates)).toEqual(answers))
}
