import { type Client, type EIP1193Parameters, isHex, type RpcBlock } from 'viem'

/** More than the default `finality_depth`, within which the senders look up their transactions' blocks. */
const MAX_CACHED_BLOCKS = 64

export type SharedReads = {
  /** Concurrent requests for the head share one call, and a known head's ancestors come from the cache. */
  client: Client
  /** Always queries the RPC node, and fills the cache of `client`. */
  direct: Client
}

type Send = (request: EIP1193Parameters, options?: object) => Promise<unknown>

export function shareReads(bare: Client, headMs: number, onHead: (block: RpcBlock | null) => void): SharedReads {
  const send = bare.request as Send
  const byHash = new Map<string | null, RpcBlock>()
  let head: RpcBlock | undefined
  let recentHead: Promise<unknown> | undefined

  function cache(block: RpcBlock | null): void {
    if (block?.hash) byHash.set(block.hash, block)
    if (byHash.size > MAX_CACHED_BLOCKS) byHash.delete(byHash.keys().next().value ?? null)
  }

  /** Follows parent hashes from the head, so it never returns an orphaned block. */
  function ancestorAt(number: number): RpcBlock | undefined {
    let block = head
    for (let depth = Number(head?.number) - number; block && depth > 0; depth--) block = byHash.get(block.parentHash)
    return Number(block?.number) === number ? block : undefined
  }

  const direct: Send = (parameters, options) => {
    const reply = send(parameters, options)
    const wanted = requestedHeader(parameters)
    if (wanted === undefined) return reply
    const forget = (): void => {
      if (recentHead === reply) recentHead = undefined
    }
    if (wanted === 'latest') recentHead = reply
    ;(reply as Promise<RpcBlock | null>).then((block) => {
      cache(block)
      if (wanted !== 'latest') return
      head = block ?? undefined
      onHead(block)
      setTimeout(forget, headMs).unref()
    }, forget)
    return reply
  }

  const shared: Send = (parameters, options) => {
    const wanted = requestedHeader(parameters)
    if (wanted === 'latest' && recentHead) return recentHead
    const known = isHex(wanted) && ancestorAt(Number(wanted))
    return known ? Promise.resolve(known) : direct(parameters, options)
  }
  return { client: { ...bare, request: shared } as Client, direct: { ...bare, request: direct } as Client }
}

function requestedHeader({ method, params }: EIP1193Parameters): unknown {
  return method === 'eth_getBlockByNumber' && Array.isArray(params) && !params[1] ? params[0] : undefined
}
