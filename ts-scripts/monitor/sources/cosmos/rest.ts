// The REST endpoint of Cosmos SDK: the gRPC gateway from 0.40, and the legacy routes before that.
import { z } from 'zod'
import type { HttpReply } from '../../../common/http/request.js'
import { fault } from '../faults.js'
import { jsonOf, quote } from '../replies.js'
import { addressOfKey } from './addresses.js'
import { type Get, integer, type Query, refusalIn } from './client.js'
import type { NodeStatus } from './synced.js'

const BASE = '/cosmos/base/tendermint/v1beta1'

const refusal = z.union([
  z.object({ code: z.int(), message: z.string() }).transform(({ message }) => message),
  z.object({ error: z.string() }).transform(({ error }) => error),
])
const syncing = z.object({ syncing: z.boolean() })
const latestBlock = z.object({ block: z.object({ header: z.object({ chain_id: z.string(), height: integer }) }) })

const validator = z.object({
  jailed: z.boolean().default(false),
  status: z.union([z.string(), z.int()]),
  consensus_pubkey: z
    .union([z.string(), z.object({ '@type': z.string(), key: z.string() })])
    .optional()
    .catch(undefined),
})
const LEGACY_BONDED = 2

export type RestNode = NodeStatus & { isLegacy: boolean; get(path: string, query?: Query): Promise<HttpReply> }

/** The gateway answers 501 to a route that it lacks, and the legacy server 404. */
export const lacksRoute = ({ status }: HttpReply): boolean => status === 404 || status === 501

export function refusalOf(reply: HttpReply): string | undefined {
  return reply.status === 200 ? undefined : refusalIn(reply, refusal)
}

export function restJson<T>(reply: HttpReply, schema: z.ZodType<T>): T {
  const reason = refusalOf(reply)
  if (reason) throw fault('bad_reply', `it answered with HTTP ${reply.status}, ${quote(reason)}`)
  return jsonOf(reply, schema)
}

/** It finds out each time which routes the node has, since an upgrade of the chain changes them. */
export async function openRest(get: Get, url: string): Promise<RestNode> {
  const current = await get(url, `${BASE}/syncing`)
  const isLegacy = lacksRoute(current)
  const isSyncing = restJson(isLegacy ? await get(url, '/syncing') : current, syncing).syncing
  const node = { url, isLegacy, isSyncing, get: (path: string, query?: Query) => get(url, path, query) }
  const reply = await node.get(`${isLegacy ? '' : BASE}/blocks/latest`)
  // A node that is still fetching a snapshot has no block.
  if (isSyncing && reply.status !== 200) return node
  const { chain_id: chainId, height } = restJson(reply, latestBlock).block.header
  return { ...node, chainId, height }
}

export type Staking = { isJailed: boolean; isBonded: boolean; address?: string }

export async function readStaking(node: RestNode, operator: string): Promise<Staking> {
  const { jailed, status, consensus_pubkey } = node.isLegacy
    ? restJson(await node.get(`/staking/validators/${operator}`), z.object({ result: validator })).result
    : restJson(await node.get(`/cosmos/staking/v1beta1/validators/${operator}`), z.object({ validator })).validator
  return {
    isJailed: jailed,
    isBonded: status === (node.isLegacy ? LEGACY_BONDED : 'BOND_STATUS_BONDED'),
    address: consensus_pubkey && addressOfKey(consensus_pubkey),
  }
}
