import { setTimeout as sleep } from 'node:timers/promises'
import {
  type Abi,
  type Account,
  type Address,
  type Client,
  type ContractConstructorArgs,
  type ContractFunctionArgs,
  type ContractFunctionName,
  encodeDeployData,
  encodeFunctionData,
  getAddress,
  type Hash,
  type Hex,
  numberToHex,
  type TransactionReceipt,
} from 'viem'
import {
  estimateFeesPerGas,
  getBalance,
  getBlock,
  getChainId,
  getGasPrice,
  getTransactionReceipt,
  sendTransaction,
  waitForTransactionReceipt,
} from 'viem/actions'
import { formatAmount } from '../common/decimals.js'
import { causesOf, FeedwrightError } from '../common/errors.js'
import { type Network, networkWithId } from './networks.js'
import { revertError } from './reverts.js'
import { describeError, revertDataIn } from './rpc-error.js'

const RECEIPT_TIMEOUT_MS = 600_000

/** A transaction that has passed its simulation and is about to be sent. */
export type PlannedTransaction = {
  /** What it does, such as "deploy FundMe". */
  action: string
  network: Network
  from: Address
  to?: Address
  /** In wei. */
  value: bigint
  /** The most that it can cost in gas, in wei. */
  maxFee: bigint
}

export type WriteOptions = {
  /** Asked before each transaction. Answering false stops with the code `declined`. */
  confirm?: (transaction: PlannedTransaction) => boolean | Promise<boolean>
  /** Told of each transaction as soon as it is sent, before it is mined. */
  onSent?: (transaction: PlannedTransaction, hash: Hash) => void
}

export type Deployment = { address: Address; transactionHash: Hash }

type Transaction = { action: string; to?: Address; data: Hex; value?: bigint }
type Mutating = 'nonpayable' | 'payable'

/** The account that signs for a client. */
export function accountOf(client: Client): Account {
  if (!client.account) throw new FeedwrightError('no-signer', 'the client has no account to sign with.')
  return client.account
}

/** Calls a function of a contract, by way of `send`. */
export async function write<const abi extends Abi, name extends ContractFunctionName<abi, Mutating>>(
  client: Client,
  call: Omit<Transaction, 'to' | 'data'> & {
    address: Address
    abi: abi
    functionName: name
    args?: ContractFunctionArgs<abi, Mutating, name>
  },
  options: WriteOptions,
): Promise<TransactionReceipt> {
  const data = encodeFunctionData(call as { abi: Abi; functionName: string })
  return send(client, { action: call.action, to: call.address, data, value: call.value }, options)
}

/** Deploys a contract, by way of `send`. */
export async function deploy<const abi extends Abi>(
  client: Client,
  contract: { name: string; abi: abi; bytecode: Hex; args: ContractConstructorArgs<abi> },
  options: WriteOptions,
): Promise<Deployment> {
  const data = encodeDeployData(contract as { abi: Abi; bytecode: Hex })
  const { contractAddress, transactionHash } = await send(client, { action: `deploy ${contract.name}`, data }, options)
  if (!contractAddress) throw new FeedwrightError('reverted', `transaction ${transactionHash} created no contract.`)
  return { address: getAddress(contractAddress), transactionHash }
}

/** The one way to the chain: check its id, simulate, check the balance, confirm, send, and wait for success. */
async function send(client: Client, transaction: Transaction, options: WriteOptions): Promise<TransactionReceipt> {
  const { action, to, data, value = 0n } = transaction
  const account = accountOf(client)
  const from = account.address

  const [chainId, balance] = await Promise.all([getChainId(client), getBalance(client, { address: from })])
  if (client.chain && client.chain.id !== chainId) {
    throw new FeedwrightError('wrong-chain', `the RPC node is on chain ${chainId}, not on chain ${client.chain.id}.`)
  }
  const network = await networkWithId(chainId)
  const requireBalance = (needed: bigint): void => {
    if (balance >= needed) return
    const [has, needs] = [balance, needed].map((wei) => `${formatAmount(wei, 18)} ${network.currency}`)
    const message = `cannot ${action}: ${from} has ${has} on ${network.title}, and needs ${needs}.`
    throw new FeedwrightError('insufficient-funds', message)
  }

  requireBalance(value)
  const [gas, fees] = await Promise.all([simulate(client, from, transaction), feesOn(client, network)])
  const maxFee = gas * ('gasPrice' in fees ? fees.gasPrice : fees.maxFeePerGas)
  requireBalance(value + maxFee)

  const planned = { action, network, from, to, value, maxFee }
  if (options.confirm && !(await options.confirm(planned))) {
    throw new FeedwrightError('declined', `declined to ${action}; that transaction was not sent.`)
  }

  const request = { account, chain: client.chain ?? null, to, data, value, gas, ...fees }
  const hash = await sendTransaction(client, request).catch((cause: unknown) => {
    const isUnsure = causesOf(cause).some((link) => 'code' in link && link.code === 'rpc-unavailable')
    const advice = isUnsure ? ` It may have been sent: look at the transactions of ${from} before you try again.` : ''
    throw new FeedwrightError('not-sent', `cannot ${action}: ${describeError(cause)}${advice}`, { cause })
  })
  options.onSent?.(planned, hash)
  return waitForSuccess(client, hash, action)
}

/** Runs the transaction without sending it, and returns the gas to give it. */
async function simulate(client: Client, from: Address, { action, to, data, value = 0n }: Transaction): Promise<bigint> {
  const call = { from, to, data, value: numberToHex(value) }
  try {
    // Not every node puts the reason of a revert in its answer to an estimate.
    if (to) await client.request({ method: 'eth_call', params: [call, 'latest'] })
    const estimate = BigInt(await client.request({ method: 'eth_estimateGas', params: [call] }))
    // The state may change before it is mined: another oracle submits, or the funder list starts anew.
    return estimate + (to ? estimate / 5n + 60_000n : estimate / 20n)
  } catch (cause) {
    const revertData = revertDataIn(cause)
    if (revertData === undefined) throw cause
    const { code, message } = revertError(revertData)
    throw new FeedwrightError(code, `cannot ${action}: ${message}.`, { cause })
  }
}

async function feesOn(
  client: Client,
  network: Network,
): Promise<{ gasPrice: bigint } | { maxFeePerGas: bigint; maxPriorityFeePerGas: bigint }> {
  const isLegacy = network.legacy || typeof (await getBlock(client)).baseFeePerGas !== 'bigint'
  return isLegacy ? { gasPrice: await getGasPrice(client) } : estimateFeesPerGas(client, { chain: client.chain })
}

async function waitForSuccess(client: Client, hash: Hash, action: string): Promise<TransactionReceipt> {
  let wasCancelled = false
  const done = new AbortController()
  const watching = waitForTransactionReceipt(client, {
    hash,
    timeout: RECEIPT_TIMEOUT_MS,
    signal: done.signal,
    onReplaced: ({ reason }) => {
      wasCancelled = reason !== 'repriced'
    },
  })
  const receipt = await Promise.race([watching, pollReceipt(client, hash, done.signal)])
    .catch((cause: unknown) => {
      const message = `transaction ${hash} to ${action} was sent and may still be mined. Look it up before you try again.`
      throw new FeedwrightError('unconfirmed', message, { cause })
    })
    .finally(() => done.abort())

  if (wasCancelled) {
    throw new FeedwrightError('replaced', `cannot ${action}: ${receipt.transactionHash} took the transaction's place.`)
  }
  if (receipt.status !== 'success') {
    throw new FeedwrightError('reverted', `cannot ${action}: transaction ${hash} passed its simulation, then reverted.`)
  }
  return receipt
}

/** viem looks once for each new block. A node can show a block before its receipts, and an idle chain makes no other. */
async function pollReceipt(client: Client, hash: Hash, signal: AbortSignal): Promise<TransactionReceipt> {
  for (;;) {
    await sleep(client.pollingInterval * 4, undefined, { signal })
    const receipt = await getTransactionReceipt(client, { hash }).catch(() => undefined)
    if (receipt) return receipt
  }
}
