// Takes a dry run's transactions one by one: simulates each on top of the earlier ones, and prices it.
import pLimit from 'p-limit'
import {
  type Address,
  type Client,
  formatTransactionReceipt,
  getContractAddress,
  type Hash,
  keccak256,
  numberToHex,
  type RpcTransactionReceipt,
  stringToHex,
  type TransactionReceipt,
} from 'viem'
import { getBalance, getBlock, getCode } from 'viem/actions'
import { formatAmount } from '../../common/decimals.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import type { Network } from '../networks.js'
import { isDelegation } from '../owner-advice.js'
import { gasLimitFor } from '../write/gas.js'
import { nonceAt } from '../write/nonce-user.js'
import { estimateOn, type GasPrices, gasPricesAt, refusalOf } from '../write/quote.js'
import type { Transaction } from '../write/transaction.js'
import { balanceProbe } from './account-probes.js'
import { type DryRunHooks, NOT_SIMULATED } from './hooks.js'
import { readL1Fee } from './l1-fee.js'
import type { PlanTransaction } from './plan.js'
import type { CallResult, Probe, Sequence } from './simulation.js'
import { createSimulators } from './simulators.js'

export type Planner = DryRunHooks & {
  readonly transactions: PlanTransaction[]
  /** By the hashes that stand in for the real ones. */
  readonly receipts: Map<Hash, RpcTransactionReceipt>
  /** The errors of the transactions that would fail. */
  readonly failures: Set<unknown>
  /** Undefined until a transaction has been taken. */
  sequence(): Sequence | undefined
  /** Makes a call on the state that the transactions leave. */
  probe(probe: Probe, exactly?: boolean): Promise<CallResult>
  /** What the sender would have paid in fees so far. The simulated state does not show it. */
  feesPaid(): bigint
  /** Why a transaction or a read could not be simulated. */
  gap(): FeedwrightError | undefined
  /** Set if the sender cannot pay for all of the transactions. */
  shortfall(): FeedwrightError | undefined
}

type Start = Omit<Sequence, 'transactions'> & {
  balance: bigint
  prices: GasPrices
  blockGasLimit: bigint
  /** Whoever executes a contract's transactions pays for their gas. */
  paysForGas: boolean
}

export type PlannerParameters = { network: Network; from: Address; isBatch: boolean }

export function createPlanner(client: Client, { network, from, isBatch }: PlannerParameters): Planner {
  const simulators = createSimulators(client)
  const inTurn = pLimit(1)
  const transactions: PlanTransaction[] = []
  const receipts = new Map<Hash, RpcTransactionReceipt>()
  const failures = new Set<unknown>()
  let start: Start | undefined
  let gap: FeedwrightError | undefined
  let commandShortfall: FeedwrightError | undefined
  let hasL1Fee = true
  /** The least balance with which the transactions so far can be sent, and the first that the balance fails. */
  let needed = 0n
  let firstUnpaid: PlanTransaction | undefined

  const taken = (): PlanTransaction[] => transactions.filter(({ status }) => status !== 'would-fail')
  const feesPaid = (): bigint =>
    start?.paysForGas ? taken().reduce((sum, { expectedFee = 0n }) => sum + expectedFee, 0n) : 0n
  const sequenceOn = (start: Start): Sequence => ({ ...start, transactions: taken() })
  const money = (wei: bigint): string => `${formatAmount(wei, 18)} ${network.currency}`

  async function readStart(nonce?: number): Promise<Start> {
    const block = await getBlock(client)
    const at = { address: from, blockNumber: block.number }
    const [balance, prices, code, ...counts] = await Promise.all([
      getBalance(client, at),
      gasPricesAt(client, network, block),
      getCode(client, at),
      nonceAt(client, from, 'pending'),
      nonceAt(client, from, Number(block.number)),
    ])
    return {
      block: { number: numberToHex(block.number), timestamp: block.timestamp },
      from,
      nonce: nonce ?? Math.max(...counts),
      balance,
      prices,
      blockGasLimit: block.gasLimit,
      paysForGas: !isBatch && (!code || isDelegation(code)),
    }
  }

  async function probe(call: Probe, exactly?: boolean): Promise<CallResult> {
    return simulators.run(sequenceOn(start as Start), call, exactly).catch((error: FeedwrightError) => {
      gap ??= error
      throw error
    })
  }

  /** The first transaction is checked as it is before a real send, which every node can do. */
  async function simulate(start: Start, transaction: Transaction): Promise<CallResult> {
    const call = { ...transaction, isTransaction: true }
    if (taken().length > 0) {
      const result = await probe(call)
      if (result.succeeded) return result
      throw refusalOf(transaction, result.data)
    }

    const { blockGasLimit, block } = start
    const { estimate } = await estimateOn(client, from, transaction, block.number, (estimate) =>
      gasLimitFor(estimate, { isCreation: !transaction.to, blockGasLimit }),
    )
    const exact = await simulators.run(sequenceOn(start), call, true).catch(() => undefined)
    return { ...(exact?.succeeded ? exact : { succeeded: true, data: '0x', gasUsed: estimate }), peakGas: estimate }
  }

  async function price(start: Start, entry: PlanTransaction, spent: bigint, result: CallResult): Promise<void> {
    const { to, data, value } = entry
    const { prices, blockGasLimit, paysForGas } = start
    const { gasUsed: gas, peakGas = gas } = result
    const spare = start.balance - spent - value
    const limitWithin = (wei?: bigint): bigint => {
      const affordableGas = wei !== undefined && prices.least > 0n ? wei / prices.least : undefined
      return gasLimitFor(peakGas, { isCreation: !to, blockGasLimit, affordableGas })
    }

    const nonce = start.nonce + taken().length
    const unsigned = { chainId: network.chainId, nonce, to, data, value, gas: limitWithin(), ...prices.fees }
    const l1Fee = hasL1Fee ? await readL1Fee(client, unsigned) : undefined
    hasL1Fee = l1Fee !== undefined

    const leastFee = limitWithin(0n) * prices.least + (l1Fee ?? 0n)
    const isAffordable = !paysForGas || leastFee <= spare
    if (!isAffordable) firstUnpaid ??= entry
    if (spent + value + leastFee > needed) needed = spent + value + leastFee

    const most = limitWithin(paysForGas && isAffordable ? spare : undefined) * prices.most + (l1Fee ?? 0n)
    const maxFee = paysForGas && isAffordable && most > spare ? spare : most
    Object.assign(entry, { gas, expectedFee: gas * prices.expected + (l1Fee ?? 0n), maxFee }, l1Fee ? { l1Fee } : {})
  }

  /** An earlier transaction may have paid the sender, as a withdrawal does. That matters only where money is short. */
  async function valueSpentBefore(start: Start, value: bigint): Promise<bigint> {
    const sent = taken().reduce((sum, { value }) => sum + value, 0n)
    const isAmple = start.balance - sent - value - feesPaid() > start.blockGasLimit * start.prices.least
    if (isAmple || taken().length === 0) return sent
    return simulators.run(sequenceOn(start), balanceProbe(from)).then(
      ({ data }) => start.balance - BigInt(data),
      () => sent,
    )
  }

  async function take(transaction: Transaction, resumedNonce?: number): Promise<TransactionReceipt> {
    const { action, to, data, value = 0n } = transaction
    if (isBatch && !to) throw creationInBatch(action)
    start ??= await readStart(resumedNonce)

    const index = taken().length
    const creates = to ? undefined : getContractAddress({ from, nonce: BigInt(start.nonce + index) })
    const entry: PlanTransaction = { action, status: 'would-succeed', ...(to ? { to } : { creates }), value, data }
    const valueSpent = await valueSpentBefore(start, value)
    let result: CallResult | undefined
    try {
      if (value > start.balance - valueSpent) throw tooLittle(`cannot ${action}`, start.balance, valueSpent + value)
      result = await simulate(start, transaction)
      await price(start, entry, valueSpent + feesPaid(), result)
    } catch (error) {
      if (!(error instanceof FeedwrightError) || /^(rpc-unavailable|node-lags)$/.test(error.code)) throw error
      entry.status = error.code === NOT_SIMULATED ? 'not-simulated' : 'would-fail'
      if (entry.status === 'would-fail') {
        transactions.push(entry)
        failures.add(error)
        throw error
      }
    }
    transactions.push(entry)

    const receipt = receiptOf(start, entry, index, result)
    receipts.set(receipt.transactionHash, receipt)
    return Object.assign(formatTransactionReceipt(receipt), { lacksLogs: !result?.logs })
  }

  function tooLittle(subject: string, balance: bigint, needs: bigint, purpose = ''): FeedwrightError {
    const message = `${subject}: ${from} has ${money(balance)} on ${network.title}, and needs ${money(needs)}${purpose}.`
    return new FeedwrightError('insufficient-funds', message)
  }

  function shortfall(): FeedwrightError | undefined {
    if (!start?.paysForGas) return undefined
    if (!firstUnpaid) return commandShortfall
    const count = taken().length
    return tooLittle(
      `cannot ${firstUnpaid.action}`,
      start.balance,
      needed,
      count > 1 ? ` for all ${count} transactions` : '',
    )
  }

  return {
    client,
    isBatch,
    transactions,
    receipts,
    failures,
    probe,
    feesPaid,
    shortfall,
    take: (transaction, resumedNonce) => inTurn(() => take(transaction, resumedNonce)),
    sequence: () => (start && taken().length > 0 ? sequenceOn(start) : undefined),
    gap: () => gap,
    reportShortfall(error) {
      commandShortfall ??= error
    },
  }
}

export function creationInBatch(action: string): FeedwrightError {
  return invalidInput(
    `cannot ${action} in a Safe batch, which holds only calls. Deploy with a key, and make the Safe the owner.`,
  )
}

function receiptOf(start: Start, entry: PlanTransaction, index: number, result?: CallResult): RpcTransactionReceipt {
  const transactionHash = keccak256(stringToHex(`dry run ${index}`))
  const place = { transactionHash, transactionIndex: numberToHex(index), blockNumber: start.block.number }
  return {
    ...place,
    status: '0x1',
    from: start.from,
    to: entry.to ?? null,
    contractAddress: entry.creates ?? null,
    gasUsed: numberToHex(entry.gas ?? 0),
    effectiveGasPrice: numberToHex(start.prices.expected),
    logs: (result?.logs ?? []).map((log) => ({ ...log, ...place })),
  } as RpcTransactionReceipt
}
