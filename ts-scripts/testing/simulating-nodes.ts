// The kinds of node that a dry run meets, as proxies in front of one that can do everything.
import type { Address, Client, Hash } from 'viem'
import { getBlockNumber, getTransactionCount, getTransactionReceipt } from 'viem/actions'
import { expect, onTestFinished, vi } from 'vitest'
import { connect } from '../chain/connect.js'
import { type DryRun, dryRun } from '../chain/plan/dry-run.js'
import type { PlanTransaction } from '../chain/plan/plan.js'
import { accountOf, type PlannedTransaction, type WriteOptions } from '../chain/write/write.js'
import { type RpcRequest, serveRpcProxy } from './servers.js'

const refusal = { error: { code: -32601, message: 'the method eth_simulateV1 does not exist/is not available' } }
const withoutSimulateV1 = ({ method }: RpcRequest): object | undefined =>
  method === 'eth_simulateV1' ? refusal : undefined

export const nodeKinds = {
  eth_simulateV1: () => undefined,
  'state overrides': withoutSimulateV1,
  neither(request: RpcRequest) {
    if (/^eth_(call|estimateGas)$/.test(request.method)) request.params?.splice(2)
    return withoutSimulateV1(request)
  },
}

export type NodeKind = keyof typeof nodeKinds

/** A proxy for the running test, and a client on it for which the node signs. */
export async function nodeWith(
  kind: NodeKind | ((request: RpcRequest) => object | undefined),
  { url }: { url: string },
  address?: Address,
): Promise<{ url: string; client: Client; requests: RpcRequest[] }> {
  const proxy = await serveRpcProxy(url, { intercept: typeof kind === 'string' ? nodeKinds[kind] : kind })
  onTestFinished(proxy.stop)
  return { ...proxy, client: await connect({ urls: [proxy.url], account: address && { type: 'json-rpc', address } }) }
}

/** Makes the calls as a dry run and then for real, and compares the two. `tolerance` is the share by which gas may differ. */
export async function expectLikeRealRun<Result>(
  client: Client,
  act: (client: Client, hooks: WriteOptions) => Promise<Result>,
  tolerance: number,
): Promise<{ plan: DryRun<Result>; result: Result }> {
  const { address } = accountOf(client)
  const state = () => Promise.all([getBlockNumber(client, { cacheTime: 0 }), getTransactionCount(client, { address })])
  const before = await state()
  const hooks = { onSent: vi.fn(), onDeployed: vi.fn(), onCheckpoint: vi.fn(), confirm: vi.fn(), confirmPlan: vi.fn() }
  const plan = await dryRun(client, { run: (simulated) => act(simulated, hooks) })
  expect(await state()).toEqual(before)
  for (const hook of Object.values(hooks)) expect(hook).not.toHaveBeenCalled()

  const sent: (PlannedTransaction & { hash: Hash })[] = []
  const result = await act(client, { onSent: (transaction, hash) => sent.push({ ...transaction, hash }) })
  const contentOf = ({ action, to, data, value }: PlanTransaction | PlannedTransaction) => ({ action, to, data, value })
  expect(plan.transactions.map(contentOf)).toEqual(sent.map(contentOf))
  for (const [i, { gas, creates, maxFee }] of plan.transactions.entries()) {
    const { gasUsed, effectiveGasPrice, contractAddress } = await getTransactionReceipt(
      client,
      sent[i] as { hash: Hash },
    )
    expect(Math.abs(Number(gas) / Number(gasUsed) - 1), sent[i]?.action).toBeLessThan(tolerance)
    expect(maxFee).toBeGreaterThan(gasUsed * effectiveGasPrice)
    expect(creates?.toLowerCase()).toBe(contractAddress ?? undefined)
  }
  return { plan, result }
}
