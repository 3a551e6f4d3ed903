// A client that sends nothing, and whose reads see the state that a dry run's transactions leave.
import {
  type Address,
  type Client,
  createClient,
  custom,
  type EIP1193Parameters,
  type Hash,
  type Hex,
  isAddressEqual,
  isHex,
  numberToHex,
  RpcRequestError,
  type RpcStateOverride,
} from 'viem'
import { invalidInput } from '../../common/errors.js'
import { chainOf, type Network } from '../networks.js'
import { blockOf } from '../rpc/lag.js'
import { shareProvider } from '../rpc/provider.js'
import type { Request } from '../rpc/retry.js'
import { FAILOVER_KEY } from '../wallet.js'
import { withJournalCopy } from '../write/journal.js'
import { balanceProbe, codeProbe, storageProbe } from './account-probes.js'
import { markDryRun } from './hooks.js'
import type { Planner } from './planner.js'
import type { CallResult, Probe, Sequence } from './simulation.js'

const READS =
  /^(eth_(get|call$|simulateV1|estimateGas|chainId|blockNumber|gasPrice|maxPriorityFeePerGas|feeHistory|syncing)|net_|web3_)/

type RpcCall = { from?: Address; to?: Address | null; data?: Hex; input?: Hex; value?: Hex }
type Answers = Record<string, (...params: never[]) => unknown>

export function simulatedClient(planner: Planner, network: Network, from: Address): Client {
  const real = planner.client
  const send = real.request as Request

  async function request(call: EIP1193Parameters): Promise<unknown> {
    const { method, params = [] } = call
    if (!READS.test(method)) {
      throw invalidInput(`a dry run refuses ${method}. It simulates the writes of this package's functions.`)
    }
    const sequence = planner.sequence()
    const block = blockOf(call)
    const isPast = block === 'earliest' || (isHex(block) && Number(block) < Number(sequence?.block.number))
    const answer = sequence && !isPast ? answersAfter(planner, sequence)[method] : undefined
    return (await answer?.(...(params as never[]))) ?? send(call)
  }

  const { pollingInterval, ccipRead } = real
  // With this key it is not taken for a wallet.
  const transport = custom({ request }, { key: FAILOVER_KEY, retryCount: 0 })
  const chain = real.chain ?? chainOf(network)
  const client = createClient({ account: from, chain, transport, pollingInterval, ccipRead, cacheTime: 0 })
  // viem's own `request` would wrap our errors in its own.
  Object.assign(client, { request })
  shareProvider(client, real)
  markDryRun(client, planner)
  return withJournalCopy(client, real)
}

/** The chain stands still at the block that the first transaction was simulated on. Undefined leaves it to the node. */
function answersAfter(planner: Planner, { block, from, nonce, transactions }: Sequence): Answers {
  const send = planner.client.request as Request
  const isSender = (address: Address): boolean => isAddressEqual(address, from)

  async function succeed(probe: Probe, exactly?: boolean): Promise<CallResult> {
    const result = await planner.probe(probe, exactly)
    if (result.succeeded) return result
    const error = { code: 3, message: 'execution reverted', data: result.data }
    throw new RpcRequestError({ body: {}, error, url: 'dry run' })
  }
  const call = ({ from, to, data, input, value }: RpcCall, overrides?: RpcStateOverride): Promise<CallResult> =>
    succeed({ from, to: to ?? undefined, data: input ?? data ?? '0x', value: BigInt(value ?? 0), overrides })

  return {
    eth_call: async (request: RpcCall, _: unknown, overrides?: RpcStateOverride) =>
      (await call(request, overrides)).data,
    async eth_estimateGas(request: RpcCall, _: unknown, overrides?: RpcStateOverride) {
      const { gasUsed, peakGas = gasUsed } = await call(request, overrides)
      return numberToHex(peakGas)
    },
    // The simulation may have put its own code at the sender's address.
    eth_getCode: async (address: Address) => (isSender(address) ? undefined : (await succeed(codeProbe(address))).data),
    async eth_getBalance(address: Address) {
      const balance = BigInt((await succeed(balanceProbe(address))).data)
      const fees = isSender(address) ? planner.feesPaid() : 0n
      return numberToHex(balance > fees ? balance - fees : 0n)
    },
    eth_getStorageAt: async (address: Address, slot: Hex) => (await succeed(storageProbe(address, slot), true)).data,
    eth_getTransactionCount: (address: Address) =>
      isSender(address) ? numberToHex(nonce + transactions.length) : undefined,
    eth_getTransactionReceipt: (hash: Hash) => planner.receipts.get(hash),
    eth_blockNumber: () => block.number,
    async eth_getBlockByNumber(_: unknown, isFull: boolean) {
      const head = (await send({ method: 'eth_getBlockByNumber', params: [block.number, isFull] })) as object
      // No simulated block is later, so a price that a transaction has set is not in the future.
      return { ...head, timestamp: numberToHex(block.timestamp + BigInt(transactions.length + 1)) }
    },
  }
}
