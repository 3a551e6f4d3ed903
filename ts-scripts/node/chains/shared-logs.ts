// Lets all of a chain's log followers read a block's logs with one request, so that requests don't grow with jobs.
import type { Address, Client } from 'viem'
import type { BlockReader } from '../../chain/logs/block-reader.js'
import type { MinedLog } from '../../chain/logs/fetch-logs.js'
import { fetchBlockLogs, fetchRangeLogs, type LogFilter, matches } from '../../chain/logs/fetch-logs.js'

/** A follower that waits for more confirmations than this makes its own requests. */
const MAX_CACHED_REPLIES = 96

type Reply = { addresses: ReadonlySet<Address>; logs: Promise<MinedLog[]> }

/** One follower's handle. Until it leaves, every shared request includes the addresses that it last asked for. */
export type LogShare = Pick<BlockReader, 'blockLogs' | 'recheckLogs'> & { leave(): void }

export function shareLogs(client: Client): () => LogShare {
  const wanted = new Map<object, readonly Address[]>()
  const replies = new Map<string, Reply>()

  async function read(
    key: string,
    filter: LogFilter,
    fetch: (all: LogFilter) => Promise<MinedLog[]>,
  ): Promise<MinedLog[]> {
    let reply = replies.get(key)
    if (!reply || !filter.addresses.every((address) => reply?.addresses.has(address))) {
      const addresses = new Set([filter.addresses, ...wanted.values()].flat())
      reply = { addresses, logs: fetch({ addresses: [...addresses] }) }
      replies.set(key, reply)
      reply.logs.catch(() => replies.delete(key))
      if (replies.size > MAX_CACHED_REPLIES) replies.delete(replies.keys().next().value ?? '')
    }
    return (await reply.logs).filter((log) => matches(filter, log))
  }

  return () => {
    const share: LogShare = {
      blockLogs(filter, hash) {
        wanted.set(share, filter.addresses)
        return read(hash, filter, (all) => fetchBlockLogs(client, all, hash))
      },
      recheckLogs: ({ filter, from, to, hash }) =>
        read(`${from} ${to} ${hash}`, filter, (all) => fetchRangeLogs(client, all, from, to)),
      leave: () => void wanted.delete(share),
    }
    return share
  }
}
