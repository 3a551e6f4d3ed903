// The RPC of Tendermint 0.33 and 0.34, and of CometBFT from 0.37.
import { z } from 'zod'
import { fault } from '../faults.js'
import { jsonOf, quote } from '../replies.js'
import { hexOfBech32 } from './addresses.js'
import { type Get, integer, listOf, type Query, refusalIn } from './client.js'
import type { NodeStatus } from './synced.js'

/** The most that a node gives. */
const VALIDATORS_PER_PAGE = 100
const MAX_VALIDATOR_PAGES = 100
const ADDRESS_IN_BASE64 = btoa('address')

/** It comes with HTTP 200 or 500, by version. */
const refusal = z.object({ error: z.object({ message: z.string(), data: z.string().nullish() }) })

const status = z.object({
  node_info: z.object({ network: z.string() }),
  sync_info: z.object({
    latest_block_height: integer,
    earliest_block_height: integer.default(0),
    catching_up: z.boolean(),
  }),
  validator_info: z.object({ address: z.string().nullish() }).nullish(),
  mev_info: z.object({ is_peered_with_sentinel: z.boolean() }).nullish(),
})

const commit = z.object({
  signed_header: z.object({
    header: z.object({ validators_hash: z.string() }),
    commit: z.object({ signatures: z.array(z.object({ validator_address: z.string().nullish() })) }),
  }),
})

const validators = z.object({ validators: z.array(z.object({ address: z.string() })), total: integer.optional() })

const attribute = z.object({ key: z.string().nullish(), value: z.string().nullish() })
const events = listOf(z.object({ type: z.string().nullish(), attributes: listOf(attribute) }))
const blockResults = z.object({
  height: integer,
  begin_block_events: events,
  txs_results: listOf(z.object({ events })),
  end_block_events: events,
  finalize_block_events: events,
})

export type RpcNode = NodeStatus & {
  /** The lowest block that it has not pruned. */
  earliest: number
  /** The address of the node's own consensus key. */
  address?: string
  /** Only mev-tendermint has a sentinel. */
  hasSentinel?: boolean
  call<T>(method: string, query: Query, result: z.ZodType<T>): Promise<T>
}

export async function openRpc(get: Get, url: string): Promise<RpcNode> {
  const call: RpcNode['call'] = async (method, query, result) => {
    const reply = await get(url, `/${method}`, query)
    const error = refusalIn(reply, refusal)?.error
    if (error) throw fault('bad_reply', `it refused ${method}: ${quote(error.data || error.message)}`)
    return jsonOf(reply, z.object({ result })).result as z.output<typeof result>
  }
  const { node_info, sync_info, validator_info, mev_info } = await call('status', {}, status)
  return {
    url,
    call,
    chainId: node_info.network,
    height: sync_info.latest_block_height,
    earliest: sync_info.earliest_block_height,
    isSyncing: sync_info.catching_up,
    address: validator_info?.address || undefined,
    hasSentinel: mev_info?.is_peered_with_sentinel,
  }
}

export type Vote = 'signed' | 'missed' | 'inactive'

/**
 * Reads whether a validator signed a block. An absent vote has no address, so only the block's validator set
 * distinguishes a miss from an inactive validator. A vote for nil counts as signed, as it does for the chain's own
 * slashing.
 */
export function voteReader(address: string): (node: RpcNode, height: number) => Promise<Vote> {
  const membership = new Map<string, Promise<boolean>>()
  return async (node, height) => {
    const { header, commit: votes } = (await node.call('commit', { height }, commit)).signed_header
    if (votes.signatures.some(({ validator_address }) => validator_address === address)) return 'signed'
    const key = `${node.url} ${header.validators_hash}`
    const isMember = membership.get(key) ?? isInSet(node, height, address)
    membership.set(key, isMember)
    return (await isMember) ? 'missed' : 'inactive'
  }
}

async function isInSet(node: RpcNode, height: number, address: string): Promise<boolean> {
  for (let page = 1, count = 0; page <= MAX_VALIDATOR_PAGES; page++) {
    const reply = await node.call('validators', { height, page, per_page: VALIDATORS_PER_PAGE }, validators)
    if (reply.validators.some((one) => one.address === address)) return true
    count += reply.validators.length
    // A page past the end is refused, and early 0.33 gives no total.
    if (reply.total === undefined ? reply.validators.length !== VALIDATORS_PER_PAGE : count >= reply.total) return false
  }
  throw fault('bad_reply', `its validator set has more than ${MAX_VALIDATOR_PAGES} pages`)
}

/** Cosmos SDK gives the amount from 0.46, in the smallest unit of the staked coin. */
export type Slash = { reason?: string; burned?: string }

export async function readSlashes(node: RpcNode, height: number, address: string): Promise<Slash[]> {
  const results = await node.call('block_results', { height }, blockResults)
  return [
    ...results.begin_block_events,
    ...results.txs_results.flatMap((transaction) => transaction.events),
    ...results.end_block_events,
    ...results.finalize_block_events,
  ]
    .filter(({ type }) => type === 'slash')
    .map(({ attributes }) => decode(attributes))
    .filter((facts) => hexOfBech32(facts.get('address') ?? '') === address)
    .map((facts) => ({ reason: facts.get('reason'), burned: facts.get('burned_coins') }))
}

/** Up to 0.34 keys and values are in base64. The key says which, since a value such as "1000" could be either. */
function decode(attributes: z.output<typeof attribute>[]): Map<string, string> {
  const isEncoded = attributes.some(({ key }) => key === ADDRESS_IN_BASE64)
  const plain = (text?: string | null): string => Buffer.from(text ?? '', isEncoded ? 'base64' : 'utf8').toString()
  return new Map(attributes.map(({ key, value }) => [plain(key), plain(value)]))
}
