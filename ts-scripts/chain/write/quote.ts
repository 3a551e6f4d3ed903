// Simulates and prices a transaction on the latest block.
import {
  type Address,
  type Block,
  type Client,
  type Hash,
  type Hex,
  numberToHex,
  type RpcTransactionRequest,
  type TransactionReceipt,
} from 'viem'
import { estimateFeesPerGas, getBalance, getBlock, getGasPrice } from 'viem/actions'
import { pause } from '../../common/abort.js'
import { formatAmount } from '../../common/decimals.js'
import { FeedwrightError } from '../../common/errors.js'
import type { Network } from '../networks.js'
import { withOwnerOf } from '../owner-advice.js'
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
  /** The node's estimate, and what that gas costs at today's prices. */
  estimate: bigint
  expectedFee: bigint
  /** The least that must be offered for gas, in wei. */
  minFee: bigint
  /** `minFee` plus room for the fee to rise, as far as the balance allows. */
  maxFee: bigint
  /** The fees to sign with, for a total of at most `limit`. */
  feesWithin(limit: bigint): Fees
}

/** Wei for each unit of gas. */
export type GasPrices = {
  fees: Fees
  /** What the next block is expected to charge. */
  expected: bigint
  /** The least that is offered. */
  least: bigint
  /** With room for the fee to rise. */
  most: bigint
}

const smaller = (a: bigint, b: bigint): bigint => (a < b ? a : b)

export async function gasPricesAt(
  client: Client,
  { legacy }: Network,
  { baseFeePerGas }: Pick<Block, 'baseFeePerGas'>,
): Promise<GasPrices> {
  if (legacy || typeof baseFeePerGas !== 'bigint') {
    const gasPrice = await getGasPrice(client)
    return { fees: { gasPrice }, expected: gasPrice, least: gasPrice, most: gasPrice + gasPrice / 4n }
  }
  const fees = await estimateFeesPerGas(client, { chain: client.chain })
  const least = fees.maxFeePerGas
  const expected = smaller(baseFeePerGas + fees.maxPriorityFeePerGas, least)
  // Twice the base fee lasts through six full blocks, and what is not needed is not paid.
  return { fees, expected, least, most: least + (baseFeePerGas * 4n) / 5n }
}

/** Simulates a transaction, prices it, and checks that the sender can pay. */
export async function quote(client: Client, network: Network, from: Address, transaction: Transaction): Promise<Quote> {
  const { action, to, value = 0n } = transaction
  const block = await getBlock(client)
  const { number: blockNumber, hash: blockHash, gasLimit: blockGasLimit } = block
  const [balance, { fees, expected, least: price, most }] = await Promise.all([
    getBalance(client, { address: from, blockNumber }),
    gasPricesAt(client, network, block),
  ])
  const requireBalance = (needed: bigint): void => {
    if (balance >= needed) return
    const [has, needs] = [balance, needed].map((wei) => `${formatAmount(wei, 18)} ${network.currency}`)
    const message = `cannot ${action}: ${from} has ${has} on ${network.title}, and needs ${needs}.`
    throw new FeedwrightError('insufficient-funds', message)
  }

  requireBalance(value)
  const affordableGas = price > 0n ? (balance - value) / price : undefined
  const { estimate, gas } = await estimateOn(client, from, transaction, numberToHex(blockNumber), (estimate) =>
    gasLimitFor(estimate, { isCreation: !to, blockGasLimit, affordableGas }),
  )
  requireBalance(value + gas * price)

  const maxFee = smaller(gas * most, balance - value)
  return {
    block: Number(blockNumber),
    blockHash,
    gas,
    estimate,
    expectedFee: estimate * expected,
    minFee: gas * price,
    maxFee,
    feesWithin: (limit) => ('gasPrice' in fees ? fees : { ...fees, maxFeePerGas: smaller(limit, maxFee) / gas }),
  }
}

/** The error for a transaction whose simulation reverted. */
export function refusalOf(transaction: Transaction, revertData: Hex, cause?: unknown): FeedwrightError {
  const { action, to, explain = revertError } = transaction
  const { code, message } = explain(revertData)
  return withOwnerOf(to, new FeedwrightError(code, `cannot ${action}: ${message}.`, { cause }))
}

/** The error for a transaction that reverted in a block. A receipt has no reason, so it is run again on that block. */
export async function lateRevertOf(
  client: Client,
  { action, to, data, value = 0n, explain = revertError }: Transaction,
  { from, blockNumber, transactionHash }: TransactionReceipt,
): Promise<FeedwrightError> {
  const call = { from, to, data, value: numberToHex(value) }
  const revertData = await client
    .request({ method: 'eth_call', params: [call, numberToHex(blockNumber)] })
    .then(() => undefined, revertDataIn)
  const cause = revertData === undefined || revertData === '0x' ? undefined : explain(revertData)
  const message = `cannot ${action}: transaction ${transactionHash} passed its simulation, then reverted`
  return new FeedwrightError('reverted', cause ? `${message}: ${cause.message}.` : `${message}.`, { cause })
}

/** Runs the transaction without sending it, and returns the node's estimate and the gas to give it. */
export async function estimateOn(
  client: Client,
  from: Address,
  transaction: Transaction,
  block: Hex,
  limitFor: (estimate: bigint) => bigint,
): Promise<{ estimate: bigint; gas: bigint }> {
  const { to, data, value = 0n } = transaction
  const call = { from, to, data, value: numberToHex(value) }
  const run = (gas?: bigint): Promise<Hex> =>
    client.request({ method: 'eth_call', params: [gas ? { ...call, gas: numberToHex(gas) } : call, block] })
  const throwRevert = (cause: unknown): never => {
    const revertData = revertDataIn(cause)
    throw revertData === undefined ? cause : refusalOf(transaction, revertData, cause)
  }

  // A node that lags estimates on an older block, where the contract may not even exist. The call on our block shows that.
  for (let tries = 1; ; tries++) {
    try {
      const estimated = await (tries === 1 ? estimate(client, call) : estimateAt(client, call, block))
      const gas = limitFor(estimated)
      if (to) await run(gas)
      return { estimate: estimated, gas }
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
