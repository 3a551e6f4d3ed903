// The kinds of node that a dry run meets, as proxies in front of one that can do everything.
import type { Address, Client } from 'viem'
import { onTestFinished } from 'vitest'
import { connect } from '../chain/connect.js'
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
