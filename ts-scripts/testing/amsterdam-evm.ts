// A chain on EthereumJS under Amsterdam's rules, which anvil does not know. Each transaction is mined in a block of its own.
import { type Block, createBlock } from '@ethereumjs/block'
import { createCustomCommon, Hardfork, Mainnet } from '@ethereumjs/common'
import { createLegacyTx, createTxFromRLP, type TypedTransaction } from '@ethereumjs/tx'
import { createAddressFromString } from '@ethereumjs/util'
import { createVM, type RunTxResult, runTx, type VM } from '@ethereumjs/vm'
import { type Address, bytesToHex, type Hex, hexToBytes, zeroAddress } from 'viem'

export const BASE_FEE = 1_000_000_000n
const BLOCK_GAS_LIMIT = 60_000_000n
/** The default of geth's `--rpc.gascap`. */
const CALL_GAS_CAP = 50_000_000n

export type Call = { from?: Address; to?: Address | null; data?: Hex; input?: Hex; value?: Hex; gas?: Hex }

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
  call(call: Call, block: MinedBlock): Promise<Hex>
  estimate(call: Call, block: MinedBlock): Promise<bigint>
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

  /** As in geth, a call pays no fee. */
  async function run(call: Call, at: MinedBlock, gasLimit: bigint): Promise<RunTxResult> {
    const from = createAddressFromString(call.from ?? zeroAddress)
    const nonce = (await (await stateAt(at)).getAccount(from))?.nonce
    const fields = { nonce, gasLimit, to: call.to ?? undefined, data: call.input ?? call.data }
    const tx = createLegacyTx({ ...fields, value: BigInt(call.value ?? 0) }, { common, freeze: false })
    tx.getSenderAddress = () => from
    const { number, timestamp } = at.block.header
    await state.checkpoint()
    return runTx(vm, { tx, block: blockWith({ number, timestamp, baseFeePerGas: 0n }) }).finally(() => state.revert())
  }

  async function succeed(call: Call, at: MinedBlock): Promise<RunTxResult> {
    const result = await run(call, at, gasOf(call))
    const { exceptionError, returnValue } = result.execResult
    if (exceptionError?.error === 'revert') throw rpcError('execution reverted', 3, bytesToHex(returnValue))
    if (exceptionError) throw rpcError(exceptionError.error)
    return result
  }

  /** The search of geth's eth/gasestimator: a first guess from the gas used, then halving to within 1.5%. */
  async function estimate(call: Call, at: MinedBlock): Promise<bigint> {
    const { totalGasSpent, gasRefund } = await succeed(call, at)
    let [low, high] = [totalGasSpent - 1n, gasOf(call)]
    let guess = ((totalGasSpent + gasRefund + 2_300n) * 64n) / 63n
    while ((high - low) * 1_000n >= high * 15n) {
      if (guess >= high) guess = (low + high) / 2n
      const result = await run(call, at, guess).catch(() => undefined)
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
    mine,
    call: async (call, at) => bytesToHex((await succeed(call, at)).execResult.returnValue),
    async edit(change) {
      await change(await stateAt(head()))
      head().stateRoot = await state.getStateRoot()
    },
  }
}

function gasOf({ gas }: Call): bigint {
  return gas && BigInt(gas) < CALL_GAS_CAP ? BigInt(gas) : CALL_GAS_CAP
}
