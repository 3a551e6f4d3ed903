import {
  type Abi,
  type Address,
  type Client,
  type ContractConstructorArgs,
  type ContractFunctionArgs,
  type ContractFunctionName,
  concatHex,
  encodeDeployData,
  encodeFunctionData,
  getAddress,
  type Hash,
  type Hex,
  type TransactionReceipt,
} from 'viem'
import { getChainId } from 'viem/actions'
import { FeedwrightError } from '../../common/errors.js'
import { type Network, networkOf, networkWithId } from '../networks.js'
import { approvalFor, dryRunOf, isDryRun } from '../plan/hooks.js'
import type { Plan } from '../plan/plan.js'
import { resilientClient } from '../rpc/provider.js'
import { describeError } from '../rpc/rpc-error.js'
import { isWallet } from '../wallet.js'
import { type BroadcastResult, createBroadcast } from './broadcast.js'
import type { DeployedContract, Settings } from './deployment.js'
import { type JournalEntry, journalOf } from './journal.js'
import { requireOpcodes } from './opcodes.js'
import { lateRevertOf, type Quote, quote } from './quote.js'
import { nextNonce, queueOf, sign } from './signer.js'
import { accountOf, digestOf, type Transaction } from './transaction.js'

export { accountOf }

/** How often a nonce may turn out to be used already. */
const MAX_NONCES = 5

/** A transaction that has passed its simulation and is about to be sent. */
export type PlannedTransaction = {
  /** What it does, such as "deploy FundMe". */
  action: string
  network: Network
  from: Address
  to?: Address
  /** In wei. */
  value: bigint
  data: Hex
  /** The node's estimate. */
  gas: bigint
  /** What that gas costs at today's prices, in wei. */
  expectedFee: bigint
  /** The most that it can cost in gas, in wei. */
  maxFee: bigint
}

export type WriteOptions = {
  /**
   * Asked before each transaction, and again if its fee has passed `maxFee` by the time of the answer. Answering false
   * stops with the code `declined`.
   */
  confirm?: (transaction: PlannedTransaction) => boolean | Promise<boolean>
  /**
   * Asked once before anything is sent, after all of the call's transactions have been simulated. It is asked again,
   * with `isChange`, about a transaction that the approved plan does not cover. Answering false stops with `declined`.
   */
  confirmPlan?: (plan: Plan, context: { isChange: boolean }) => boolean | Promise<boolean>
  /** Called for each transaction as soon as a node has it, before it is mined. */
  onSent?: (transaction: PlannedTransaction, hash: Hash) => void
  /** Called for each contract once it is mined, even if a later step fails, and again when the call is resumed. */
  onDeployed?: (deployed: DeployedContract) => void | Promise<void>
  /** Simulates the whole call first. If it gives any warning, nothing is sent, and it throws the code `strict`. */
  strict?: boolean
  /** Finishes an earlier call with the same parameters, and pays nothing twice. It is that call's error's `resume`. */
  resume?: string
  /**
   * With `resume`, asks a wallet again for a transaction that no node shows. Set it only if the wallet shows that the
   * transaction was never sent: otherwise both could be mined.
   */
  resend?: boolean
  /** Takes the text for `resume` before each transaction is sent and after it, to store against a crash. */
  onCheckpoint?: (resume: string) => void | Promise<void>
}

export type Deployment = { address: Address; transactionHash: Hash }

type Mutating = 'nonpayable' | 'payable'
type Approval = { planned: PlannedTransaction; quoted: Quote }

/** Calls a function of a contract, through `send`. */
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
  const { action, address: to, value, step, note, explain } = call
  const data = encodeFunctionData(call as { abi: Abi; functionName: string })
  return send(resilientClient(client), { action, to, data, value, step, note, explain }, options)
}

/** Sends data that no ABI describes, through `send`. */
export function sendData(client: Client, transaction: Transaction, options: WriteOptions): Promise<TransactionReceipt> {
  return send(resilientClient(client), transaction, options)
}

/** Deploys a contract, through `send`. */
export async function deploy<const abi extends Abi>(
  client: Client,
  contract: {
    name: string
    abi: abi
    bytecode: Hex
    args: ContractConstructorArgs<abi>
    settings?: Settings
    role?: string
    /** Keeps the arguments in the journal, for `earlierArguments`. */
    keepArguments?: boolean
  },
  options: WriteOptions,
): Promise<Deployment> {
  await requireOpcodes(dryRunOf(client)?.client ?? client, contract)
  const data = encodeDeployData(contract as { abi: Abi; bytecode: Hex })
  const note = contract.keepArguments ? data.slice(contract.bytecode.length) : undefined
  // With other settings it is another contract.
  const transaction = { action: `deploy ${contract.name}`, data, step: digestOf({ data }), note }
  const receipt = await sendData(client, transaction, options)
  const { contractAddress, transactionHash } = receipt
  if (!contractAddress) throw new FeedwrightError('reverted', `transaction ${transactionHash} created no contract.`)

  const { name, settings, role } = contract
  const address = getAddress(contractAddress)
  const constructorArguments: Hex = `0x${data.slice(contract.bytecode.length)}`
  await reportDeployed(client, receipt, { contract: name, address, constructorArguments, settings, role }, options)
  return { address, transactionHash }
}

/** Calls `onDeployed` for a contract that a mined transaction has made, by itself or through a factory. */
export async function reportDeployed(
  client: Client,
  { transactionHash, blockNumber }: TransactionReceipt,
  made: Pick<DeployedContract, 'contract' | 'address'> & Partial<DeployedContract>,
  options: WriteOptions,
): Promise<void> {
  if (isDryRun(client)) return
  await options.onDeployed?.({
    chainId: (await networkOf(client)).chainId,
    contract: made.contract,
    address: made.address,
    transactionHash,
    blockNumber,
    deployer: accountOf(client).address,
    constructorArguments: made.constructorArguments ?? '0x',
    settings: made.settings ?? {},
    role: made.role,
  })
}

/** Every write goes through here: check the chain id, simulate, confirm, record in the journal, send, and wait for success. */
async function send(client: Client, transaction: Transaction, options: WriteOptions): Promise<TransactionReceipt> {
  const { action, step } = transaction
  const journal = journalOf(client)
  accountOf(client)

  const isSame = ([entry, receipt]: [JournalEntry, unknown]): boolean =>
    step ? entry.step === step : !receipt && entry.digests.includes(digestOn(client, transaction))
  let [resumed, receipt] = [...journal.earlier].find(isSame) ?? []
  if (resumed) journal.earlier.delete(resumed)
  if (receipt) return receipt
  const dryRun = dryRunOf(client)
  if (dryRun) return dryRun.take(transaction, resumed?.nonce)

  const chainId = await getChainId(client)
  if (client.chain && client.chain.id !== chainId) {
    throw new FeedwrightError('wrong-chain', `the RPC node is on chain ${chainId}, not on chain ${client.chain.id}.`)
  }
  const network = await networkWithId(chainId)

  let approval: Approval | undefined
  for (let nonces = 1; ; nonces++) {
    approval = await approve(client, network, transaction, options, approval?.planned)
    const outcome = await signAndSend(client, transaction, approval, options, resumed)
    if (outcome.state === 'mined') {
      approvalFor(client)?.onMined(transaction, outcome.receipt)
      if (outcome.receipt.status === 'success') return outcome.receipt
      throw await lateRevertOf(client, transaction, outcome.receipt)
    }

    // A node that lagged gave a nonce that was used already. A later replacement may be the sender cancelling.
    const wasStale = outcome.wasRefused || outcome.block <= approval.quoted.block
    if (!wasStale || nonces === MAX_NONCES) {
      throw new FeedwrightError('replaced', `cannot ${action}: ${outcome.by} took the transaction's place.`)
    }
    resumed = undefined
  }
}

/** An answer can take minutes, so the transaction is simulated and priced again after it. */
async function approve(
  client: Client,
  network: Network,
  transaction: Transaction,
  { confirm }: WriteOptions,
  approved?: PlannedTransaction,
): Promise<Approval> {
  const { action, to, data, value = 0n } = transaction
  const from = accountOf(client).address
  for (let planned = approved; ; ) {
    const quoted = await quote(client, network, from, transaction)
    if (confirm && planned && quoted.minFee <= planned.maxFee) return { planned, quoted }

    const { estimate: gas, expectedFee, minFee } = quoted
    // An approved plan's limit holds as long as it is enough.
    const limit = approvalFor(client)?.feeLimit(transaction) ?? 0n
    const maxFee = minFee <= limit && limit < quoted.maxFee ? limit : quoted.maxFee
    planned = { action, network, from, to, value, data, gas, expectedFee, maxFee }
    if (!confirm) return { planned, quoted }
    if (!(await confirm(planned))) {
      throw new FeedwrightError('declined', `declined to ${action}; that transaction was not sent.`)
    }
  }
}

/** Signs with one nonce, and keeps the journal up to date until the outcome is known. */
async function signAndSend(
  client: Client,
  transaction: Transaction,
  { planned, quoted }: Approval,
  { onSent }: WriteOptions,
  resumed?: JournalEntry,
): Promise<BroadcastResult> {
  const { action, step, note } = transaction
  const { from, network, maxFee } = planned
  const { chainId } = network
  const { block, blockHash, gas } = quoted
  const journal = journalOf(client)
  const { exclusively, inFlight, walletHashes } = queueOf(client)
  const entry = resumed ?? { chainId, from, action, step, block, blockHash, hashes: [], digests: [] }

  let next = -1
  const broadcast = await exclusively(async () => {
    next = resumed?.nonce ?? (await nextNonce(client, chainId, block))
    if (isWallet(client)) entry.minNonce = next
    const nonce = isWallet(client) ? undefined : next
    const signed = await sign(client, transaction, { gas, nonce, ...quoted.feesWithin(maxFee) }).catch((cause) => {
      throw new FeedwrightError('not-sent', `cannot ${action}: ${describeError(cause)}`, { cause })
    })
    const withNew = (known: Hash[], one?: Hash): Hash[] => (one ? [...new Set([...known, one])] : known)
    const digests = withNew(entry.digests, digestOn(client, transaction))
    await journal.save(Object.assign(entry, { nonce, note, hashes: withNew(entry.hashes, signed.hash), digests }))

    const onAccepted = async (hash: Hash): Promise<void> => {
      if (isWallet(client)) walletHashes.add(hash)
      await journal.save(entry)
      onSent?.(planned, hash)
    }
    const broadcast = createBroadcast(client, { action, slot: entry, signed, isResumed: !!resumed, onAccepted })
    await broadcast.send()
    if (!broadcast.wasRefused) inFlight.add(next)
    return broadcast
  })

  try {
    const outcome = await broadcast.finish()
    const isDone = outcome.state === 'mined' && outcome.receipt.status === 'success'
    if (isDone) await journal.save(Object.assign(entry, { mined: outcome.receipt.transactionHash }))
    else await journal.remove(entry)
    return outcome
  } catch (error) {
    if (error instanceof FeedwrightError && error.code === 'not-sent') {
      await journal.remove(entry)
      accountOf(client).nonceManager?.reset({ address: from, chainId })
    }
    throw error
  } finally {
    inFlight.delete(next)
  }
}

/** viem appends a client's `dataSuffix` to what it sends. */
function digestOn({ dataSuffix }: Client, transaction: Transaction): Hash {
  const suffix = typeof dataSuffix === 'string' ? dataSuffix : (dataSuffix?.value ?? '0x')
  return digestOf({ ...transaction, data: concatHex([transaction.data, suffix]) })
}
