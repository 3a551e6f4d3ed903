// Simulates with eth_simulateV1. Without `validation` it charges no fees and checks no nonces, so the planner does both.
import { type Client, type Hex, isHex, numberToHex, type RpcLog, type RpcStateOverride } from 'viem'
import type { Request } from '../rpc/retry.js'
import { nodeErrorIn } from '../rpc/rpc-error.js'
import { DRIVER, decodeForwarded, encodeForwarded, forwarderCode, READER } from './forwarder.js'
import { type CallResult, mergeOverrides, outOfGas, type Probe, type Sequence, type Simulator } from './simulation.js'

type Block = { blockOverrides: { time: Hex }; stateOverrides: RpcStateOverride; calls: object[] }
type Reply = {
  status: Hex
  returnData: Hex
  gasUsed: Hex
  maxUsedGas?: Hex
  logs?: RpcLog[]
  error?: { message?: string; data?: unknown }
}

/** Anvil 1.7's answer to a call without `to`. */
const CANNOT_CREATE = /missing keys: \["to"\]/

export function simulateV1(client: Client): Simulator {
  let forwardsCreations = false

  async function run(sequence: Sequence, probe: Probe, forwards: boolean): Promise<CallResult> {
    const calls = [...sequence.transactions.map((call) => ({ ...call, isTransaction: true })), probe]
    const params = [{ blockStateCalls: blocksOf(sequence, calls, forwards) }, sequence.block.number]
    const blocks = (await (client.request as Request)({ method: 'eth_simulateV1', params })) as { calls: Reply[] }[]
    const replies = Array.isArray(blocks) ? blocks.flatMap((block) => block.calls ?? []) : []
    if (replies.length !== calls.length) throw new Error('its answer lacks the results of the calls')

    const results = replies.map((reply, i) => resultOf(reply, forwards && !calls[i]?.to))
    const last = results.pop() as CallResult
    if (results.some(({ succeeded }) => !succeeded)) throw new Error('an earlier transaction failed in it')
    return last
  }

  return (sequence, probe) =>
    run(sequence, probe, forwardsCreations).catch((error: unknown) => {
      if (!CANNOT_CREATE.test(nodeErrorIn(error)?.details ?? '')) throw error
      forwardsCreations = true
      return run(sequence, probe, true)
    })
}

/** Overrides apply at a block's start. Providers limit the blocks, so a new one starts only where an override is due. */
function blocksOf({ block, from, nonce }: Sequence, calls: Probe[], forwards: boolean): Block[] {
  const blocks: Block[] = []
  let undo: RpcStateOverride | undefined
  for (const [i, call] of calls.entries()) {
    const isForwarded = forwards && !call.to
    const sender = call.isTransaction ? from : call.from
    const account = sender ?? READER
    const forwarder = isForwarded ? { [account]: { code: forwarderCode() } } : undefined

    if (i === 0 || forwarder || undo || call.overrides) {
      const nextNonce = { [from]: { nonce: numberToHex(nonce + i) } }
      blocks.push({
        // A node would add 12 seconds for each block, in which a price could go stale.
        blockOverrides: { time: numberToHex(block.timestamp + BigInt(blocks.length + 1)) },
        stateOverrides: mergeOverrides(nextNonce, undo, call.overrides, forwarder),
        calls: [],
      })
    }
    undo = forwarder && { [account]: { code: '0x' } }
    blocks
      .at(-1)
      ?.calls.push(
        isForwarded
          ? { from: DRIVER, to: account, data: encodeForwarded(call) }
          : { from: sender, to: call.to, data: call.data, value: numberToHex(call.value ?? 0n) },
      )
  }
  return blocks
}

function resultOf({ status, returnData, gasUsed, maxUsedGas, logs, error }: Reply, isForwarded: boolean): CallResult {
  const succeeded = Number(status) === 1
  // geth puts a revert's data in the error, and anvil in `returnData`.
  const data = !succeeded && isHex(error?.data) ? error.data : (returnData ?? '0x')
  if (!succeeded && data === '0x' && (isForwarded || /gas/i.test(error?.message ?? ''))) throw outOfGas()
  return {
    ...(isForwarded ? decodeForwarded(data) : { succeeded, data }),
    gasUsed: BigInt(gasUsed),
    peakGas: maxUsedGas ? BigInt(maxUsedGas) : undefined,
    logs: logs ?? [],
  }
}
