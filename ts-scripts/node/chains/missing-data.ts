// Distinguishes data that an RPC node lacks from an RPC node that is down.
import type { Client } from 'viem'
import { fetchHeader, type Header } from '../../chain/logs/fetch-logs.js'
import { faultIn } from '../../chain/rpc/rpc-faults.js'

/** Undefined for a block that the RPC node has pruned. */
export async function headerUnlessPruned(client: Client, number: number): Promise<Header | undefined> {
  return fetchHeader(client, number).catch(rethrowOutage)
}

/** For `catch`: gives undefined if the RPC node lacks the data, and rethrows if it is down. */
export function rethrowOutage(error: unknown): undefined {
  const fault = faultIn(error)
  if (fault && fault !== 'lag') throw error
  return undefined
}
