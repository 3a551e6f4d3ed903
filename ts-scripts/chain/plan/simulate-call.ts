// Simulates within one eth_call, with state overrides. It shows no logs. Storage stays warm from one transaction to the
// next, so the gas of a later one comes out low.
import { type Address, type Client, concatHex, type Hex, hexToBytes, isAddressEqual, numberToHex, size } from 'viem'
import type { Request } from '../rpc/retry.js'
import { hasStateGas } from '../write/gas.js'
import { assemble } from './assemble.js'
import { DRIVER, decodeForwarded, encodeForwarded, forwarderCode, READER } from './forwarder.js'
import { type Call, type CallResult, mergeOverrides, type Probe, type Sequence, type Simulator } from './simulation.js'

const TRANSACTION_GAS = 21_000n
/** Beside this much gas, the 1.5% by which an estimate may be off is small. */
const LARGE_GAS = 8_000_000n

type Order = Call & { from: Address; mayFail?: boolean }

export function simulateCall(client: Client): Simulator {
  let chargesForState: Promise<boolean> | undefined

  return async (sequence, probe) => {
    const earlier = ordersOf(sequence, probe)
    const last = { ...probe, from: probe.isTransaction ? sequence.from : (probe.from ?? READER) }

    function request(method: string, orders: Order[], fields?: object): Promise<Hex> {
      const overrides = mergeOverrides(
        probe.overrides,
        ...orders.map(({ from }) => ({ [from]: { code: forwarderCode() } })),
        { [sequence.from]: { nonce: numberToHex(sequence.nonce) }, [DRIVER]: { code: driverCode(orders) } },
      )
      const call = { ...fields, to: DRIVER, data: concatHex(orders.map(encodeForwarded)) }
      const { number, timestamp } = sequence.block
      const send = (...more: object[]): Promise<Hex> =>
        (client.request as Request)({ method, params: [call, number, overrides, ...more] }) as Promise<Hex>
      // Until its first block, anvil runs a call at a time in 1970. Not every node takes a block's overrides.
      return Number(number) > 0 ? send() : send({ time: numberToHex(timestamp) }).catch(() => send())
    }
    const run = async (from: Address, fields?: object): Promise<CallResult> =>
      decodeForwarded(await request('eth_call', [...earlier, { ...last, from, mayFail: true }], fields))

    /**
     * Under Amsterdam's rules, gas above a transaction's cap is a reserve for new state, which the GAS opcode does not
     * show. With a limit just above the estimate, the earlier orders use that reserve up.
     */
    async function measureWithStateGas(): Promise<bigint> {
      const estimate = async (orders: Order[]): Promise<bigint> => BigInt(await request('eth_estimateGas', orders))
      const [before, after] = await Promise.all([estimate(earlier), estimate([...earlier, last])])
      if (after - before > LARGE_GAS) return after - before
      return (await run(last.from, { gas: numberToHex(after + after / 50n) })).gasUsed
    }

    let result = await run(last.from)
    // Some functions refuse contracts. Not every node takes an origin with code, so that is only the second try.
    const origin = result.succeeded ? undefined : originFor(sequence, probe, last.from)
    const asOrigin = origin && (await run(origin, { from: origin }).catch(() => undefined))
    if (asOrigin?.succeeded) result = asOrigin
    else if (result.succeeded && probe.isTransaction) {
      chargesForState ??= hasStateGas(client)
      if (await chargesForState) result.gasUsed = await measureWithStateGas()
    }
    return { ...result, gasUsed: TRANSACTION_GAS + calldataGas(probe.data) + result.gasUsed }
  }
}

/** The origin's nonce rises, which would move the contracts that it creates. A read can do with another account. */
function originFor({ from, transactions }: Sequence, probe: Probe, caller: Address): Address | undefined {
  if (!isAddressEqual(caller, from) || [...transactions, probe].every(({ to }) => to)) return caller
  return probe.isTransaction ? undefined : READER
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
