// Simulates within one eth_call, with state overrides. It shows no logs. Storage stays warm from one transaction to the
// next, so the gas of a later one comes out a little low.
import { type Address, type Client, concatHex, type Hex, hexToBytes, numberToHex, size } from 'viem'
import type { Request } from '../rpc/retry.js'
import { hasStateGas } from '../write/gas.js'
import { assemble } from './assemble.js'
import { DRIVER, decodeForwarded, encodeForwarded, forwarderCode, READER } from './forwarder.js'
import { type Call, mergeOverrides, type Probe, type Sequence, type Simulator } from './simulation.js'

const TRANSACTION_GAS = 21_000n

type Order = Call & { from: Address; mayFail?: boolean }

export function simulateCall(client: Client): Simulator {
  let chargesForState: Promise<boolean> | undefined

  function request(method: string, sequence: Sequence, orders: Order[], probe: Probe): Promise<unknown> {
    const overrides = mergeOverrides(
      probe.overrides,
      ...orders.map(({ from }) => ({ [from]: { code: forwarderCode() } })),
      { [sequence.from]: { nonce: numberToHex(sequence.nonce) }, [DRIVER]: { code: driverCode(orders) } },
    )
    const call = { to: DRIVER, data: concatHex(orders.map(encodeForwarded)) }
    return (client.request as Request)({ method, params: [call, sequence.block.number, overrides] })
  }

  return async (sequence, probe) => {
    const { from } = sequence
    const earlier = ordersOf(sequence, probe)
    const last = { ...probe, from: probe.isTransaction ? from : (probe.from ?? READER) }
    const reply = await request('eth_call', sequence, [...earlier, { ...last, mayFail: true }], probe)
    const result = decodeForwarded(reply as Hex)
    let gasUsed = result.gasUsed + calldataGas(probe.data)

    chargesForState ??= hasStateGas(client)
    if (result.succeeded && (await chargesForState) && probe.isTransaction) {
      // The GAS opcode does not count what Amsterdam's rules charge for new state.
      const estimate = async (orders: Order[]): Promise<bigint> =>
        BigInt((await request('eth_estimateGas', sequence, orders, probe)) as Hex)
      const [before, after] = await Promise.all([estimate(earlier), estimate([...earlier, last])])
      if (after - before > gasUsed) gasUsed = after - before
    }
    return { ...result, gasUsed: TRANSACTION_GAS + gasUsed }
  }
}

/** A contract's call leaves its nonce as it is. Where a later address depends on it, an empty creation raises it. */
function ordersOf({ from, transactions }: Sequence, probe: Probe): Order[] {
  const lastCreation = [...transactions, ...(probe.isTransaction ? [probe] : [])].findLastIndex(({ to }) => !to)
  return transactions.flatMap((call, i): Order[] => [
    { ...call, from },
    ...(call.to && i < lastCreation ? [{ from, data: '0x' as const }] : []),
  ])
}

/** Passes each part of its calldata to a forwarder, and returns the last one's reply. */
function driverCode(orders: Order[]): Hex {
  let offset = 0
  const calls = orders.map((order) => {
    const length = size(encodeForwarded(order))
    const call = `${length} ${offset} 0 CALLDATACOPY  32 0 ${length} 0 0 ${order.from} GAS CALL`
    offset += length
    return `${call} ${order.mayFail ? '' : '0 MLOAD MUL'} ISZERO @fail JUMPI`
  })
  return assemble(`
    ${calls.join('\n')}
    RETURNDATASIZE 0 0 RETURNDATACOPY  RETURNDATASIZE 0 RETURN
    fail: 0 0 REVERT`)
}

function calldataGas(data: Hex): bigint {
  return BigInt(hexToBytes(data).reduce((gas, byte) => gas + (byte === 0 ? 4 : 16), 0))
}
