import { type Address, type Client, getAddress } from 'viem'
import { getChainId } from 'viem/actions'
import { causesOf, FeedwrightError, invalidInput, ownErrorIn } from '../../common/errors.js'
import { networkWithId } from '../networks.js'
import { catchUp, resilientClient } from '../rpc/provider.js'
import { isDryRun, NOT_SIMULATED } from './hooks.js'
import { DryRunError, type Plan, planOf } from './plan.js'
import { createPlanner, type Planner } from './planner.js'
import { simulatedClient } from './simulated-client.js'

export { isDryRun }

export type DryRunParameters<Result = unknown> = {
  /** The sender. The default is the client's account. */
  from?: Address
  /** Makes the calls, with the client that it is given. Any other client would really send. */
  run: (client: Client) => Promise<Result>
  /**
   * The transactions are for `toSafeBatch`. The sender then needs no money for gas, what cannot be in a batch is
   * refused, and `onWarning` is told of what may change before the batch is executed.
   */
  safeBatch?: boolean
}

export type DryRun<Result = unknown> = Plan & {
  /** What `run` returned, without transaction hashes. */
  result: Result extends readonly unknown[] ? Result : Result extends object ? Omit<Result, 'transactionHash'> : Result
}

/**
 * Simulates writes, and sends nothing. Each transaction and each read sees the state that the earlier transactions
 * leave. It resolves only if all would succeed. Otherwise it throws the error of the first that would fail, or the code
 * `not-simulated` if the RPC node cannot tell, and the error's `plan` holds the transactions.
 * @example
 * ```ts
 * import { createFeed, dryRun } from 'feedwright'
 * import { createPublicClient, formatEther, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const { transactions, cost, result } = await dryRun(client, {
 *   from: '0x...',
 *   run: (client) => createFeed(client, { pair: 'ETH/USD', oracles: ['0xAlice...', '0xBob...', '0xCarol...'] }),
 * })
 * console.log(`${transactions.length} transactions, about ${formatEther(cost.expectedFee)} ETH, for ${result.address}`)
 * ```
 */
export async function dryRun<Result>(given: Client, parameters: DryRunParameters<Result>): Promise<DryRun<Result>> {
  const client = resilientClient(given)
  const sender = parameters.from ?? client.account?.address
  if (!sender) throw invalidInput('a dry run needs "from", the sender\'s address, or a client with an account.')
  if (isDryRun(client)) throw invalidInput('a dry run cannot be made inside another.')
  const from = getAddress(sender)

  const [chainId] = await Promise.all([getChainId(client), catchUp(client)])
  if (client.chain && client.chain.id !== chainId) {
    throw new FeedwrightError('wrong-chain', `the RPC node is on chain ${chainId}, not on chain ${client.chain.id}.`)
  }
  const network = await networkWithId(chainId)
  const planner = createPlanner(client, { network, from, isBatch: parameters.safeBatch ?? false })
  const planSoFar = (isComplete: boolean): Plan => planOf(network, from, planner.transactions, isComplete)

  let result: Result
  try {
    result = await parameters.run(simulatedClient(planner, network, from))
  } catch (error) {
    const reason = reasonFor(error, planner)
    throw reason && planner.transactions.length > 0 ? new DryRunError(reason, planSoFar(false)) : error
  }

  const [failure] = planner.failures
  const isSimulated = planner.transactions.every(({ status }) => status !== 'not-simulated')
  const reason =
    (failure as FeedwrightError) ?? planner.shortfall() ?? (isSimulated ? undefined : notSimulated(planner))
  if (reason) throw new DryRunError(reason, planSoFar(true))
  return { ...planSoFar(true), result: withoutHashes(result, planner) as DryRun<Result>['result'] }
}

function reasonFor(error: unknown, planner: Planner): FeedwrightError | undefined {
  const failure = causesOf(error).find((cause) => planner.failures.has(cause))
  // After a first transaction, a command's own error would say that it had been sent.
  if (failure) return ownErrorIn(planner.sequence() ? failure : error)
  return planner.gap() ? (planner.shortfall() ?? notSimulated(planner, true)) : ownErrorIn(error)
}

function notSimulated({ transactions, gap }: Planner, hasEndedEarly = false): FeedwrightError {
  const unknown = transactions.flatMap(({ status, action }, i) =>
    status === 'not-simulated' ? `transaction ${i + 1} (${action})` : [],
  )
  if (hasEndedEarly) unknown.push(`whatever follows transaction ${transactions.length}`)
  const message = `cannot tell whether these would succeed: ${unknown.join(', ')}. The reason is that ${gap()?.message}`
  return new FeedwrightError(NOT_SIMULATED, `${message} Use another RPC node.`)
}

/** The hashes in a result stand for transactions that do not exist. */
function withoutHashes(value: unknown, planner: Planner): unknown {
  const isKept = (item: unknown): boolean => !planner.receipts.has(item as never)
  if (Array.isArray(value)) return value.filter(isKept).map((item) => withoutHashes(item, planner))
  if (!value || Object.getPrototypeOf(value) !== Object.prototype) return isKept(value) ? value : undefined
  const entries = Object.entries(value).filter(([, item]) => isKept(item))
  return Object.fromEntries(entries.map(([key, item]) => [key, withoutHashes(item, planner)]))
}
