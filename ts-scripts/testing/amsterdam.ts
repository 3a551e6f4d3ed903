// A JSON-RPC node with Amsterdam's gas rules, in the test's own process. A test uses it in place of anvil.
import { json } from 'node:stream/consumers'
import { createAddressFromString as accountAt } from '@ethereumjs/util'
import {
  type Address,
  type Hash,
  type Hex,
  hexToBytes,
  isHex,
  keccak256,
  pad,
  parseEther,
  type RpcStateOverride,
  toHex,
} from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { afterAll, beforeAll } from 'vitest'
import { messageOf } from '../common/errors.js'
import { connectAccounts } from '../dev/anvil-client.js'
import {
  BASE_FEE,
  type Call,
  createEvm,
  type Evm,
  type MinedBlock,
  rpcError,
  type SimulatedBlock,
} from './amsterdam-evm.js'
import { blockReply, type LogReply, logReplies, receiptReply, transactionReply } from './amsterdam-replies.js'
import type { Actor, TestChain } from './chain.js'
import { type RpcRequest, serve } from './servers.js'

const TIP = 1_000_000n
const signers = Array.from({ length: 10 }, (_, i) => privateKeyToAccount(keccak256(toHex(`amsterdam ${i}`))))

type BlockId = string | { blockHash?: Hash; blockNumber?: Hex }
type Methods = Record<string, (...params: never[]) => unknown>
type LogFilter = {
  blockHash?: Hash
  fromBlock?: string
  toBlock?: string
  address?: Address | Address[]
  topics?: (Hex | Hex[] | null)[]
}

/** It has no pool: a transaction is mined at once, or refused. Ten funded accounts are unlocked. */
export async function startAmsterdamChain(chainId = 31337): Promise<TestChain> {
  const evm = await createEvm(chainId)
  const methods = { ...readMethods(evm, chainId), ...writeMethods(evm, chainId) }
  await evm.edit(async (state) => {
    for (const { address } of signers) {
      await state.modifyAccountFields(accountAt(address), { balance: parseEther('10000') })
    }
  })

  let turn: Promise<unknown> = Promise.resolve()
  const answer = (request: RpcRequest): Promise<unknown> => {
    turn = turn.then(() => replyTo(request, methods))
    return turn
  }
  const server = await serve(async (incoming, response) => {
    const body = (await json(incoming).catch(() => [])) as RpcRequest | RpcRequest[]
    const reply = await (Array.isArray(body) ? Promise.all(body.map(answer)) : answer(body))
    response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(reply))
  })
  const clients = await connectAccounts(server.url, signers.length)
  const actors = signers.map(({ address }, i) => Object.assign(clients[i] as Actor, { address }))
  const [owner, alice, bob] = actors as [Actor, Actor, Actor]
  return { ...server, actors, owner, alice, bob }
}

/** One such chain for all the tests of a file. Its fields are set once they start. */
export function useAmsterdamChain(chainId?: number): TestChain {
  const chain = {} as TestChain
  beforeAll(async () => void Object.assign(chain, await startAmsterdamChain(chainId)))
  afterAll(() => chain.stop())
  return chain
}

async function replyTo({ id, method, params }: RpcRequest, methods: Methods): Promise<object> {
  try {
    const handle = methods[method]
    if (!handle) throw rpcError(`the method ${method} does not exist/is not available`, -32601)
    return { jsonrpc: '2.0', id, result: (await handle(...((params ?? []) as never[]))) ?? null }
  } catch (error) {
    const { code = -32000, data } = error as { code?: number; data?: Hex }
    return { jsonrpc: '2.0', id, error: { code, message: messageOf(error), data } }
  }
}

function findBlock({ blocks }: Evm, id: BlockId = 'latest'): MinedBlock | undefined {
  const name = typeof id === 'string' ? id : (id.blockHash ?? id.blockNumber)
  if (name === 'earliest') return blocks[0]
  if (!isHex(name)) return blocks.at(-1)
  return name.length === 66 ? blocks.find(({ block }) => toHex(block.hash()) === name) : blocks[Number(name)]
}

function blockAt(evm: Evm, id?: BlockId): MinedBlock {
  const block = findBlock(evm, id)
  if (!block) throw rpcError('header not found')
  return block
}

function readMethods(evm: Evm, chainId: number): Methods {
  const stateAt = (id?: BlockId) => evm.stateAt(blockAt(evm, id))
  const account = async (address: Address, id?: BlockId) => (await stateAt(id)).getAccount(accountAt(address))
  const numberOf = (id?: BlockId): number => Number(blockAt(evm, id).block.header.number)
  const getBlock = (id: BlockId, isFull: boolean) => {
    const block = findBlock(evm, id)
    return block && blockReply(block, isFull)
  }
  const byHash = (reply: (block: MinedBlock) => unknown) => (hash: Hash) => {
    const block = evm.blocks.find(({ mined }) => mined && toHex(mined.transaction.hash()) === hash)
    return block && reply(block)
  }

  return {
    eth_chainId: () => toHex(chainId),
    net_version: () => String(chainId),
    eth_blockNumber: () => toHex(numberOf()),
    eth_gasPrice: () => toHex(BASE_FEE + TIP),
    eth_maxPriorityFeePerGas: () => toHex(TIP),
    eth_feeHistory: () => ({
      oldestBlock: toHex(numberOf()),
      baseFeePerGas: [toHex(BASE_FEE), toHex(BASE_FEE)],
      gasUsedRatio: [0.5],
      reward: [[toHex(TIP)]],
    }),
    eth_getBlockByNumber: getBlock,
    eth_getBlockByHash: getBlock,
    eth_getTransactionByHash: byHash(transactionReply),
    eth_getTransactionReceipt: byHash(receiptReply),
    eth_getBalance: async (address: Address, id?: BlockId) => toHex((await account(address, id))?.balance ?? 0),
    eth_getTransactionCount: async (address: Address, id?: BlockId) => toHex((await account(address, id))?.nonce ?? 0),
    eth_getCode: async (address: Address, id?: BlockId) => toHex(await (await stateAt(id)).getCode(accountAt(address))),
    eth_getStorageAt: async (address: Address, slot: Hex, id?: BlockId) =>
      pad(toHex(await (await stateAt(id)).getStorage(accountAt(address), hexToBytes(pad(slot))))),
    eth_call: (call: Call, id?: BlockId, overrides?: RpcStateOverride) => evm.call(call, blockAt(evm, id), overrides),
    eth_estimateGas: async (call: Call, id?: BlockId, overrides?: RpcStateOverride) =>
      toHex(await evm.estimate(call, blockAt(evm, id), overrides)),
    eth_simulateV1: ({ blockStateCalls }: { blockStateCalls: SimulatedBlock[] }, id?: BlockId) =>
      evm.simulate(blockStateCalls, blockAt(evm, id)),
    eth_getLogs: (filter: LogFilter) =>
      evm.blocks
        .slice(numberOf(filter.blockHash ?? filter.fromBlock), numberOf(filter.blockHash ?? filter.toBlock) + 1)
        .flatMap(logReplies)
        .filter((log) => matches(log, filter)),
  }
}

function matches(log: LogReply, { address, topics = [] }: LogFilter): boolean {
  const allows = (wanted: Hex | Hex[] | null | undefined, actual: Hex | undefined): boolean => {
    const choices = [wanted ?? []].flat()
    return choices.length === 0 || choices.some((choice) => choice.toLowerCase() === actual)
  }
  return allows(address, log.address) && topics.every((topic, i) => allows(topic, log.topics[i]))
}

function writeMethods(evm: Evm, chainId: number): Methods {
  async function sendRaw(raw: Hex): Promise<Hash> {
    await evm.mine(raw)
    return keccak256(raw)
  }

  return {
    eth_accounts: () => signers.map(({ address }) => address),
    eth_sendRawTransaction: sendRaw,
    async eth_sendTransaction(call: Call & { from: Address; nonce?: Hex }) {
      const signer = signers.find(({ address }) => address.toLowerCase() === call.from.toLowerCase())
      if (!signer) throw rpcError('unknown account')
      const head = blockAt(evm)
      const nonce = Number(call.nonce ?? (await (await evm.stateAt(head)).getAccount(accountAt(call.from)))?.nonce)
      const gas = BigInt(call.gas ?? (await evm.estimate(call, head)))
      const fields = { chainId, nonce, gas, to: call.to, data: call.input ?? call.data, value: BigInt(call.value ?? 0) }
      return sendRaw(
        await signer.signTransaction({ ...fields, maxFeePerGas: 2n * BASE_FEE, maxPriorityFeePerGas: TIP }),
      )
    },
    // Anvil's own methods, so that the helpers written for anvil work here too.
    evm_mine: async () => void (await evm.mine()),
    anvil_setBalance: (address: Address, balance: Hex) =>
      evm.edit((state) => state.modifyAccountFields(accountAt(address), { balance: BigInt(balance) })),
    anvil_setCode: (address: Address, code: Hex) =>
      evm.edit((state) => state.putCode(accountAt(address), hexToBytes(code))),
    anvil_setStorageAt: (address: Address, slot: Hex, value: Hex) =>
      evm.edit((state) => state.putStorage(accountAt(address), hexToBytes(pad(slot)), hexToBytes(value))),
  }
}
