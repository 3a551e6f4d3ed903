import type { Client, EIP1193Parameters, RpcBlock } from 'viem'

/** A block's logs never change, so this only bounds the memory. */
const BLOCK_LOGS_MS = 10_000

/** A client on which all who ask for the head, or for one block's logs, at about one time cost one request. */
export function withSharedReads(client: Client, headMs: number, onHead: (block: RpcBlock | null) => void): Client {
  const replies = new Map<string, Promise<unknown>>()
  const send = client.request as (request: EIP1193Parameters, options?: object) => Promise<unknown>

  function keepFor({ method, params }: EIP1193Parameters): number | undefined {
    const [first] = Array.isArray(params) ? params : []
    if (method === 'eth_getBlockByNumber' && first === 'latest') return headMs
    return method === 'eth_getLogs' && first.blockHash ? BLOCK_LOGS_MS : undefined
  }

  function request(parameters: EIP1193Parameters, options?: object): Promise<unknown> {
    const milliseconds = keepFor(parameters)
    if (milliseconds === undefined) return send(parameters, options)

    const key = JSON.stringify(parameters)
    const known = replies.get(key)
    if (known) return known
    const reply = send(parameters, options)
    const forget = (): boolean => replies.delete(key)
    replies.set(key, reply)
    reply.then(() => setTimeout(forget, milliseconds).unref(), forget)
    if (parameters.method === 'eth_getBlockByNumber') (reply as Promise<RpcBlock | null>).then(onHead, () => {})
    return reply
  }
  return { ...client, request } as Client
}
