import { type Address, isAddressEqual } from 'viem'
import { monotonicNow } from '../../common/clock.js'
import { FeedwrightError } from '../../common/errors.js'
import { authorizedAmong } from '../../pipeline/contracts/callers.js'
import type { ObservedData } from '../../pipeline/services.js'
import { type ChainTime, PENDING, type Services, type TransactionRequest } from '../../pipeline/services.js'
import { maskSecrets, unmask } from '../../pipeline/values/masked-text.js'
import { assertRunIsCurrent } from '../chain-resets/archive-work.js'
import type { NodeChain } from '../chains/open-chains.js'
import { chainFor, keysOn, type NodeContext } from '../context.js'
import { requireContract } from '../contracts/call-target.js'
import type { LoadedJob } from '../jobs/loaded-job.js'
import { answerGasLimit } from '../requests/answer-gas.js'
import { assertWithinDeadline, deadlineOfCall } from '../transactions/deadline.js'
import { callerOf, callVia, type Route, routesFor } from '../transactions/forwarders.js'
import { gasLimitOn } from '../transactions/gas-limit.js'
import { enqueue, transactionFor } from '../transactions/queue.js'
import { keyInUse } from './backlog.js'

/** The chain's current time, extrapolated from the latest block. */
function timeOn({ watcher: { head, blockTimer } }: NodeChain): ChainTime[] {
  if (!head || blockTimer.seenAt === undefined) return []
  return [{ time: head.timestamp * 1000 + monotonicNow() - blockTimer.seenAt, isLive: blockTimer.hasAdvanced }]
}

/** The services for a pipeline that neither sends nor waits: bridges and chains. */
export function readOnlyServices(node: NodeContext): Services {
  const { db, config } = node
  return {
    bridge: (name) => config.bridge.find((bridge) => bridge.name === name),
    bridgeCache: {
      async get(key) {
        const row = await db.selectFrom('node_bridge_cache').selectAll().where('key', '=', key).executeTakeFirst()
        const body = row && unmask(JSON.parse(row.body))
        return row && body !== undefined ? { body, storedAt: row.stored_at } : undefined
      },
      async set(key, { body, storedAt }) {
        const row = { body: JSON.stringify(maskSecrets(body)), stored_at: storedAt }
        const insert = db.insertInto('node_bridge_cache').values({ key, ...row })
        // A failure to cache must not lose a good reply.
        await insert
          .onConflict((conflict) => conflict.column('key').doUpdateSet(row))
          .execute()
          .catch(() => {})
      },
    },
    chainTimes: () => node.chains.flatMap(timeOn),
    client: (chainId) => chainFor(node, chainId).client,
    gasLimit(chainId) {
      const { gas_limit } = chainFor(node, chainId).settings
      return gas_limit === undefined ? undefined : BigInt(gas_limit)
    },
  }
}

/** The read-only services, plus what a stored run needs to send transactions and to wait. */
export function runServices(node: NodeContext, job: LoadedJob, runId: number): Services {
  return {
    ...readOnlyServices(node),
    async resumeUrl(id) {
      if (!node.publicUrl)
        throw new FeedwrightError('not-listening', 'an async bridge must be able to answer. Pass --listen.')
      await node.db
        .insertInto('node_waits')
        .values({ id, run_id: runId })
        .onConflict((row) => row.doNothing())
        .execute()
      return `${node.publicUrl.replace(/\/+$/, '')}/v2/resume/${id}`
    },
    sendTransaction: (request, observed) => queueTransaction(node, job, runId, request, observed),
  }
}

async function queueTransaction(
  node: NodeContext,
  job: LoadedJob,
  runId: number,
  request: TransactionRequest,
  observed: ObservedData,
): Promise<null | typeof PENDING> {
  const { spec } = job
  const chain = chainFor(node, request.chainId)
  // An answer that would revert costs its gas and pays nothing.
  const isAnswer = spec.type === 'directrequest' && isAddressEqual(request.to, spec.contractAddress)
  const routes = await usableRoutes(chain, request, spec.forwardingAllowed, isAnswer)
  const inUse = spec.type === 'cron' && routes.length > 1 && (await keyInUse(node.db, job.id, chain.id))
  const route = routes.find(({ key }) => key === inUse) ?? (routes[runId % routes.length] as Route)
  const gasLimit = await gasLimitOn(chain, request.gasLimit)
  if (gasLimit > 2 ** 32) throw new FeedwrightError('invalid-input', `no block has room for ${gasLimit} gas.`)
  const call = callVia(route, {
    ...request,
    gasLimit: await checkedGas(node, job, chain, request, { route, gasLimit, isAnswer }),
  })
  const confirmations = request.minConfirmations ?? chain.settings.finality_depth

  await node.db.transaction().execute(async (db) => {
    const run = await db.selectFrom('node_runs').select('state').where('id', '=', runId).executeTakeFirst()
    if (run?.state !== 'running') throw new FeedwrightError('cancelled', 'the run has been cancelled.')
    await assertRunIsCurrent(db, chain.id, runId)
    const deadline = await deadlineOfCall(db, chain, spec, runId, observed)
    if (deadline && spec.type === 'directrequest' && !(await transactionFor(db, request.id)))
      await assertWithinDeadline(db, deadline)
    const simulate = request.simulate || isAnswer
    await enqueue(db, { ...call, subject: request.id, jobId: job.id, runId, chainId: chain.id, simulate, deadline })
    if (confirmations === 0) return
    const wait = { id: request.id, run_id: runId, confirmations, fail_on_revert: Number(request.failOnRevert) }
    await db
      .insertInto('node_waits')
      .values(wait)
      .onConflict((row) => row.doNothing())
      .execute()
  })
  node.wakeSender(chain.id, call.from)
  return confirmations === 0 ? null : PENDING
}

/** Checks that the call will have an effect, and returns its gas limit. */
async function checkedGas(
  node: NodeContext,
  job: LoadedJob,
  chain: NodeChain,
  request: TransactionRequest,
  { route, gasLimit, isAnswer }: { route: Route; gasLimit: number; isAnswer: boolean },
): Promise<number> {
  // A run that a crash interrupted may have sent it already.
  if (await transactionFor(node.db, request.id)) return gasLimit
  if (!isAnswer) return requireContract(chain, job.spec, request).then(() => gasLimit)
  const isLimitSet = (request.gasLimit ?? chain.settings.gas_limit) !== undefined
  return answerGasLimit(node, job, chain, {
    from: callerOf(route),
    to: request.to,
    data: request.data,
    gasLimit,
    isLimitSet,
  })
}

/** The routes to rotate through. It prefers those that the contract authorizes, and among them the forwarded ones. */
async function usableRoutes(
  chain: NodeChain,
  { from, to }: TransactionRequest,
  mayForward: boolean,
  isAnswer: boolean,
): Promise<Route[]> {
  const isListed = (key: Address): boolean => from.length === 0 || from.some((listed) => isAddressEqual(listed, key))
  const keys = keysOn(chain).filter(isListed)
  if (keys.length === 0)
    throw new FeedwrightError('no-signer', `the node has none of the keys in "from": ${from.join(', ')}.`)

  const all = await routesFor(chain, keys, mayForward)
  const authorized = isAnswer && all.length > 1 ? await authorizedAmong(chain.client, to, all.map(callerOf)) : []
  const accepted = all.filter((route) => authorized?.includes(callerOf(route)))
  const routes = accepted.length > 0 ? accepted : all
  return routes.filter(({ forwarder }) => Boolean(forwarder) === Boolean(routes[0]?.forwarder))
}
