import { setTimeout as sleep } from 'node:timers/promises'
import { type Hex, keccak256 } from 'viem'
import { providerReplies } from '../provider-replies.js'
import { type Client, errorOf } from './dialects.js'
import type { Fault, RelayOptions } from './faults.js'
import { answerAsLagging } from './lagging-backend.js'
import { type Answer, type Ask, blockNumberIn, type Call, failure, type LogFilter } from './rpc.js'

/** What the backend that got a call answers, given the call's fault. */
export async function answerCall(ask: Ask, call: Call, client: Client, fault?: Fault): Promise<Answer> {
  const { method, params } = call
  if (fault?.kind === 'lag') {
    const head = Math.max(0, Number((await ask('eth_blockNumber')).result) - (fault.blocks ?? 1))
    return answerAsLagging({ ask, client, head }, call)
  }
  if (method !== 'eth_sendRawTransaction') return ask(method, params)
  if (fault?.kind === 'dropped-transaction') return { result: keccak256(params?.[0] as Hex) }

  const answer = await ask(method, params)
  if (fault?.kind !== 'repeat' || answer.error) return answer
  // Anvil's own answer to a second copy depends on a race with its miner, which no seed could repeat.
  const isMined = fault.as === 'nonce-too-low' && (await getsMined(ask, answer.result))
  return errorOf(client, isMined ? 'nonce-too-low' : 'already-known')
}

async function getsMined(ask: Ask, hash: unknown): Promise<boolean> {
  if (!(await ask('anvil_getAutomine')).result) return false
  for (let tries = 0; tries < 50; tries++) {
    if ((await ask('eth_getTransactionReceipt', [hash])).result) return true
    await sleep(10)
  }
  return false
}

const rangeCappers: Client[] = ['reth', 'besu', 'proxyd', 'rskj']
const addressCaps = providerReplies.filter(({ kind }) => kind === 'log-addresses')

/** The refusal of an `eth_getLogs` that asks for too much. */
export async function refuseLogs(
  ask: Ask,
  { method, params }: Call,
  client: Client,
  { maxLogAddresses, maxLogRange }: RelayOptions,
): Promise<{ kind: 'log-addresses' | 'log-range'; answer: Answer } | undefined> {
  if (method !== 'eth_getLogs') return undefined
  const { address = [], fromBlock, toBlock } = (params?.[0] ?? {}) as LogFilter
  if (maxLogAddresses !== undefined && [address].flat().length > maxLogAddresses) {
    const from = client === 'geth' ? 'geth' : 'publicnode'
    return { kind: 'log-addresses', answer: { error: addressCaps.find((row) => row.from === from)?.error } }
  }
  if (maxLogRange === undefined) return undefined
  const head = Number((await ask('eth_blockNumber')).result)
  if ((blockNumberIn(toBlock) ?? head) - (blockNumberIn(fromBlock) ?? head) < maxLogRange) return undefined
  // The other providers' messages suggest a range or count results, and would mislead with the table's figures.
  const { code = 0, message = '' } = errorOf(rangeCappers.includes(client) ? client : 'geth', 'log-range').error ?? {}
  return { kind: 'log-range', answer: failure(code, message.replace(/\d+/, String(maxLogRange))) }
}
