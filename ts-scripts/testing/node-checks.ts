// Waits until a test node, or its feed, reaches a state.
import type { Address, Client } from 'viem'
import { expect } from 'vitest'
import { readFeedStatus } from '../feeds/flux/rounds.js'
import type { JobRun } from '../node/status.js'
import { healthOf, type TestNode } from './node.js'
import { eventually } from './streams.js'

export function waitForRound(
  client: Client,
  feed: Address,
  round: { roundId?: bigint; price?: string },
): Promise<void> {
  return eventually(async () => expect((await readFeedStatus(client, { feed })).latest).toMatchObject(round))
}

/** Waits for a run with these fields, or with a note that matches. */
export function waitForRun(node: TestNode, wanted: Partial<JobRun> | RegExp): Promise<void> {
  const fields = wanted instanceof RegExp ? { note: expect.stringMatching(wanted) } : wanted
  return eventually(async () => expect(await node.runs()).toContainEqual(expect.objectContaining(fields)))
}

/** Waits until `/health` has this status and lists this kind of problem. */
export function waitForHealth(node: TestNode, status: number, kind: string): Promise<void> {
  return eventually(async () => expect(await healthOf(node)).toEqual({ status, kinds: expect.arrayContaining([kind]) }))
}

export function waitForNoProblems(node: TestNode): Promise<void> {
  return eventually(async () => expect(await healthOf(node)).toEqual({ status: 200, kinds: [] }))
}
