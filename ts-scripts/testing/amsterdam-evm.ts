// A chain on EthereumJS under Amsterdam's rules, which anvil does not know. Each transaction is mined in a block of its own.
import { type Block, createBlock } from '@ethereumjs/block'
import { createCustomCommon, Hardfork, Mainnet } from '@ethereumjs/common'
import { createLegacyTx, createTxFromRLP, type TypedTransaction } from '@ethereumjs/tx'
import { createAddressFromString } from '@ethereumjs/util'
import { createVM, type RunTxResult, runTx, type VM } from '@ethereumjs/vm'
import { type Address, bytesToHex, type Hex, hexToBytes, type RpcStateOverride, toHex, zeroAddress } from 'viem'

export const BASE_FEE = 1_000_000_000n
const BLOCK_GAS_LIMIT = 60_000_000n
/** The default of geth's `--rpc.gascap`. */
const CALL_GAS_CAP = 50_000_000n

export type Call = { from?: Address; to?: Address | null; data?: Hex; input?: Hex; value?: Hex; gas?: Hex }

export type SimulatedBlock = { blockOverrides: { time: Hex }; stateOverrides?: RpcStateOverride; calls: Call[] }

export type MinedBlock = {
  block: Block
  stateRoot: Uint8Array
  mined?: { transaction: TypedTransaction; result: RunTxResult }
}

export type Evm = {
  blocks: MinedBlock[]
  /** The state after a block. It is valid until the next use of the EVM, so uses must not overlap. */
  stateAt(block: MinedBlock): Promise<VM['stateManager']>
  /** Changes the latest state without a transaction. */
  edit(change: (state: VM['stateManager']) => Promise<void>): Promise<void>
  call(call: Call, block: MinedBlock, overrides?: RpcStateOverride): Promise<Hex>
  estimate(call: Call, block: MinedBlock, overrides?: RpcStateOverride): Promise<bigint>
  /** geth's eth_simulateV1 without validation. All of its calls share one gas cap. */
  simulate(blocks: SimulatedBlock[], at: MinedBlock): Promise<{ calls: object[] }[]>
  mine(raw?: Hex): Promise<MinedBlock>
}

/** An error as geth's JSON-RPC gives it. */
export function rpcError(message: string, code = -32000, data?: Hex): Error {
  return Object.assign(new Error(message), { code, data })
}

export async function createEvm(chainId: number): Promise<Evm> {
  const common = createCustomCommon({ chainId }, Mainnet, { hardfork: Hardfork.Amsterdam })
  const vm = await createVM({ common })
  const state = vm.stateManager
  const blocks: MinedBlock[] = []
  const head = (): MinedBlock => blocks.at(-1) as MinedBlock

  function blockWith(header: { number: bigint; timestamp: bigint; baseFeePerGas: bigint; parentHash?: Uint8Array }) {
    const whole = { ...header, gasLimit: BLOCK_GAS_LIMIT, slotNumber: header.number }
    return createBlock({ header: whole }, { common, skipConsensusFormatValidation: true })
  }

  async function stateAt({ stateRoot }: MinedBlock): Promise<VM['stateManager']> {
    await state.setStateRoot(stateRoot)
    return state
  }

  async function override(overrides: RpcStateOverride = {}): Promise<void> {
    for (const [key, { code, nonce, stateDiff = {} }] of Object.entries(overrides)) {
      const address = createAddressFromString(key)
      await state.modifyAccountFields(address, nonce ? { nonce: BigInt(nonce) } : {})
      if (code) await state.putCode(address, hexToBytes(code))
      for (const [slot, value] of Object.entries(stateDiff)) {
        await state.putStorage(address, hexToBytes(slot as Hex), hexToBytes(value))
      }
    }
  }

  async function thenUndo<T>(at: MinedBlock, work: () => Promise<T>): Promise<T> {
    await (await stateAt(at)).checkpoint()
    return work().finally(() => state.revert())
  }

  /** As in geth, a call pays no fee. */
  async function execute(call: Call, gasLimit: bigint, number: bigint, timestamp: bigint): Promise<RunTxResult> {
    const from = createAddressFromString(call.from ?? zeroAddress)
    const nonce = (await state.getAccount(from))?.nonce
    const fields = { nonce, gasLimit, to: call.to ?? undefined, data: call.input ?? call.data }
    const tx = createLegacyTx({ ...fields, value: BigInt(call.value ?? 0) }, { common, freeze: false })
    tx.getSenderAddress = () => from
    return runTx(vm, { tx, block: blockWith({ number, timestamp, baseFeePerGas: 0n }) })
  }

  function run(call: Call, at: MinedBlock, gasLimit: bigint, overrides?: RpcStateOverride): Promise<RunTxResult> {
    const { number, timestamp } = at.block.header
    return thenUndo(at, () => override(overrides).then(() => execute(call, gasLimit, number, timestamp)))
  }

  const simulate: Evm['simulate'] = (simulated, at) =>
    thenUndo(at, async () => {
      const replies: { calls: object[] }[] = []
      let budget = CALL_GAS_CAP
      for (const { blockOverrides, stateOverrides, calls } of simulated) {
        const reply = { calls: [] as object[] }
        const number = at.block.header.number + BigInt(replies.push(reply))
        await override(stateOverrides)
        for (const call of calls) {
          const result = await execute(call, budget, number, BigInt(blockOverrides.time))
          budget -= result.totalGasSpent
          reply.calls.push(simulatedCallReply(result))
        }
      }
      return replies
    })

  async function succeed(call: Call, at: MinedBlock, overrides?: RpcStateOverride): Promise<RunTxResult> {
    const result = await run(call, at, gasOf(call), overrides)
    const { exceptionError, returnValue } = result.execResult
    if (exceptionError?.error === 'revert') throw rpcError('execution reverted', 3, bytesToHex(returnValue))
    if (exceptionError) throw rpcError(exceptionError.error)
    return result
  }

  /** The search of geth's eth/gasestimator: a first guess from the gas used, then halving to within 1.5%. */
  async function estimate(call: Call, at: MinedBlock, overrides?: RpcStateOverride): Promise<bigint> {
    const { totalGasSpent, gasRefund } = await succeed(call, at, overrides)
    let [low, high] = [totalGasSpent - 1n, gasOf(call)]
    let guess = ((totalGasSpent + gasRefund + 2_300n) * 64n) / 63n
    while ((high - low) * 1_000n >= high * 15n) {
      if (guess >= high) guess = (low + high) / 2n
      const result = await run(call, at, guess, overrides).catch(() => undefined)
      if (result && !result.execResult.exceptionError) high = guess
      else low = guess
      guess = low * 2n
    }
    return high
  }

  async function mine(raw?: Hex): Promise<MinedBlock> {
    const parent = blocks.at(-1)
    const timestamp = BigInt(Math.floor(Date.now() / 1_000))
    const number = BigInt(blocks.length)
    const block = blockWith({ number, timestamp, baseFeePerGas: BASE_FEE, parentHash: parent?.block.hash() })
    if (parent) await stateAt(parent)

    const transaction = raw && createTxFromRLP(hexToBytes(raw), { common })
    const mined = transaction && { transaction, result: await runTx(vm, { tx: transaction, block }) }
    blocks.push({ block, stateRoot: await state.getStateRoot(), mined })
    return head()
  }

  await mine()
  return {
    blocks,
    stateAt,
    estimate,
    simulate,
    mine,
    call: async (call, at, overrides) => bytesToHex((await succeed(call, at, overrides)).execResult.returnValue),
    async edit(change) {
      await change(await stateAt(head()))
      head().stateRoot = await state.getStateRoot()
    },
  }
}

/** geth gives a revert's data in the error alone. */
function simulatedCallReply({ totalGasSpent, execResult }: RunTxResult): object {
  const { exceptionError, returnValue, logs = [] } = execResult
  const [gasUsed, data] = [toHex(totalGasSpent), bytesToHex(returnValue)]
  if (exceptionError) {
    const isRevert = exceptionError.error === 'revert'
    const error = isRevert
      ? { code: 3, message: 'execution reverted', data }
      : { code: -32015, message: exceptionError.error }
    return { status: '0x0', gasUsed, returnData: '0x', logs: [], error }
  }
  const logReplies = logs.map(([address, topics, data]) => ({
    address: bytesToHex(address),
    topics: topics.map((topic) => bytesToHex(topic)),
    data: bytesToHex(data),
  }))
  return { status: '0x1', gasUsed, returnData: data, logs: logReplies }
}

function gasOf({ gas }: Call): bigint {
  return gas && BigInt(gas) < CALL_GAS_CAP ? BigInt(gas) : CALL_GAS_CAP
}
