// Simulates and prices a transaction on the latest block.
import { type Address, type Client, type Hash, type Hex, numberToHex, type RpcTransactionRequest } from 'viem'
import { estimateFeesPerGas, getBalance, getBlock, getGasPrice } from 'viem/actions'
import { pause } from '../../common/abort.js'
import { formatAmount } from '../../common/decimals.js'
import { FeedwrightError } from '../../common/errors.js'
import type { Network } from '../networks.js'
import { revertError } from '../reverts.js'
import { nodeErrorIn, revertDataIn } from '../rpc/rpc-error.js'
import { gasLimitFor } from './gas.js'
import type { Transaction } from './transaction.js'

const MAX_ESTIMATES = 6
const ESTIMATE_PAUSE_MS = 500

export type Fees = { gasPrice: bigint } | { maxFeePerGas: bigint; maxPriorityFeePerGas: bigint }

export type Quote = {
  /** The block that it was simulated on. */
  block: number
  blockHash: Hash
  gas: bigint
  /** The least that must be offered for gas, in wei. */
  minFee: bigint
  /** `minFee` plus room for the fee to rise, as far as the balance allows. */
  maxFee: bigint
  /** The fees to sign with, for a total of at most `limit`. */
  feesWithin(limit: bigint): Fees
}

const smaller = (a: bigint, b: bigint): bigint => (a < b ? a : b)

/** Simulates a transaction, prices it, and checks that the sender can pay. */
export async function quote(client: Client, network: Network, from: Address, transaction: Transaction): Promise<Quote> {
  const { action, to, value = 0n } = transaction
  const { number: blockNumber, hash: blockHash, baseFeePerGas, gasLimit: blockGasLimit } = await getBlock(client)
  const baseFee = network.legacy ? undefined : (baseFeePerGas ?? undefined)
  const [balance, fees]: [bigint, Fees] = await Promise.all([
    getBalance(client, { address: from, blockNumber }),
    baseFee === undefined
      ? getGasPrice(client).then((gasPrice) => ({ gasPrice }))
      : estimateFeesPerGas(client, { chain: client.chain }),
  ])
  const requireBalance = (needed: bigint): void => {
    if (balance >= needed) return
    const [has, needs] = [balance, needed].map((wei) => `${formatAmount(wei, 18)} ${network.currency}`)
    const message = `cannot ${action}: ${from} has ${has} on ${network.title}, and needs ${needs}.`
    throw new FeedwrightError('insufficient-funds', message)
  }

  requireBalance(value)
  const price = 'gasPrice' in fees ? fees.gasPrice : fees.maxFeePerGas
  const affordableGas = price > 0n ? (balance - value) / price : undefined
  const gas = await simulate(client, from, transaction, numberToHex(blockNumber), (estimate) =>
    gasLimitFor(estimate, { isCreation: !to, blockGasLimit, affordableGas }),
  )
  requireBalance(value + gas * price)

  // Twice the base fee lasts through six full blocks, and what is not needed is not paid.
  const ceiling = baseFee === undefined ? price + price / 4n : price + (baseFee * 4n) / 5n
  const maxFee = smaller(gas * ceiling, balance - value)
  return {
    block: Number(blockNumber),
    blockHash,
    gas,
    minFee: gas * price,
    maxFee,
    feesWithin: (limit) => ('gasPrice' in fees ? fees : { ...fees, maxFeePerGas: smaller(limit, maxFee) / gas }),
  }
}

/** Runs the transaction without sending it, and returns the gas to give it. */
async function simulate(
  client: Client,
  from: Address,
  { action, to, data, value = 0n }: Transaction,
  block: Hex,
  limitFor: (estimate: bigint) => bigint,
): Promise<bigint> {
  const call = { from, to, data, value: numberToHex(value) }
  const run = (gas?: bigint): Promise<Hex> =>
    client.request({ method: 'eth_call', params: [gas ? { ...call, gas: numberToHex(gas) } : call, block] })
  const throwRevert = (cause: unknown): never => {
    const revertData = revertDataIn(cause)
    if (revertData === undefined) throw cause
    const { code, message } = revertError(revertData)
    throw new FeedwrightError(code, `cannot ${action}: ${message}.`, { cause })
  }

  // A node that lags estimates on an older block, where the contract may not even exist. The call on our block shows that.
  for (let tries = 1; ; tries++) {
    try {
      const gas = limitFor(await (tries === 1 ? estimate(client, call) : estimateAt(client, call, block)))
      if (to) await run(gas)
      return gas
    } catch (error) {
      if (revertDataIn(error) === undefined) throw error
      // Not every node puts the reason of a revert in its answer to an estimate.
      if (to) await run().catch(throwRevert)
      if (tries === (to ? MAX_ESTIMATES : 2)) throwRevert(error)
      await pause((tries - 1) * ESTIMATE_PAUSE_MS)
    }
  }
}

async function estimate(
  client: Client,
  ...params: [RpcTransactionRequest] | [RpcTransactionRequest, Hex]
): Promise<bigint> {
  return BigInt(await client.request({ method: 'eth_estimateGas', params }))
}

function estimateAt(client: Client, call: RpcTransactionRequest, block: Hex): Promise<bigint> {
  return estimate(client, call, block).catch((error: unknown) => {
    // Some nodes take no block here, or only a tag.
    if (!nodeErrorIn(error) || revertDataIn(error) !== undefined) throw error
    return estimate(client, call)
  })
}
