import type { Alert } from '../monitor/alert.js'
import { type TestSource, testSource } from './sources.js'
import {
  ALICE,
  bondAlice,
  DOT,
  serveChain,
  setValidators,
  TestChain,
  type TestNode,
  type TestRuntime,
} from './substrate.js'

type Table = { rules?: object; [key: string]: unknown }

/** Watches Alice. The rules that time alone would raise are off, unless the table turns them on. */
export function watch(url: string, { rules = {}, ...more }: Table = {}): Promise<TestSource> {
  const quiet = { height_stalled: false, finality_stalled: false, silent: false, not_applicable: false }
  return testSource({ kind: 'substrate-node', url, stash: ALICE, ...more, rules: { ...quiet, ...rules } })
}

/** A chain on which Alice validates, its node, and a source that has polled once. */
export async function start(
  runtime: TestRuntime,
  table?: Table,
): Promise<{ chain: TestChain; server: TestNode; node: TestSource; first: Alert[] }> {
  const chain = bondAlice(setValidators(new TestChain(runtime)), 100n * DOT).mine()
  const server = await serveChain(chain)
  const node = await watch(server.url, table)
  return { chain, server, node, first: await node.poll() }
}

export function slash(staker: string, amount = 5n * DOT): [string, unknown] {
  return ['Staking.Slashed', { staker, amount }]
}

export function enterEra(chain: TestChain, index: number): TestChain {
  return chain.set('Staking.ActiveEra', { index }).set('Staking.CurrentEra', index)
}

export function earn(chain: TestChain, era: number, account = ALICE): TestChain {
  return chain.set('Staking.ErasRewardPoints', { total: 20, individual: [[account, 20]] }, era)
}
