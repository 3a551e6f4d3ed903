// Governance proposals from gov v1, gov v1beta1 or the legacy routes, in one form.
import { z } from 'zod'
import { fault } from '../faults.js'
import { integer, listOf } from './client.js'
import { lacksRoute, type RestNode, refusalOf, restJson } from './rest.js'

const PAGE_SIZE = 50
const MAX_PAGES = 200

export type Proposal = {
  id: number
  title?: string
  /** "deposit", "voting", "passed", "rejected", "failed", or a word that is the chain's own. */
  status: string
  isOpen: boolean
  votingEnd?: string
  tally: Record<'yes' | 'no' | 'veto' | 'abstain', bigint>
}

const text = z.string().optional().catch(undefined)
const content = z
  .object({ '@type': text, title: text, value: z.object({ title: text }).optional().catch(undefined) })
  .optional()
  .catch(undefined)

const proposal = z
  .object({
    id: integer.optional(),
    proposal_id: integer.optional(),
    status: text,
    proposal_status: text,
    title: text,
    metadata: text,
    content,
    messages: listOf(z.object({ '@type': text, content })).catch([]),
    voting_end_time: text,
    final_tally_result: z.record(z.string(), z.unknown()).nullish(),
  })
  .transform((raw, context): Proposal => {
    const id = raw.id ?? raw.proposal_id
    const status = (raw.status ?? raw.proposal_status)?.toLowerCase().replace(/^proposal_status_|_?period$/g, '')
    if (id === undefined || !status) {
      context.addIssue({ code: 'custom', message: 'a proposal needs an id and a status' })
      return z.NEVER
    }
    const [message] = raw.messages
    const inner = raw.content ?? message?.content
    return {
      id,
      status,
      isOpen: !['passed', 'rejected', 'failed'].includes(status),
      // In SDK 0.46 a proposal has no title of its own.
      title: raw.title || inner?.title || inner?.value?.title || titleIn(raw.metadata) || message?.['@type'],
      votingEnd: raw.voting_end_time,
      tally: tallyOf(raw.final_tally_result ?? {}),
    }
  })

const page = z.object({
  proposals: z.array(proposal),
  pagination: z.object({ next_key: z.string().nullish() }).nullish(),
})
const legacyPage = z.object({ height: integer, result: listOf(proposal) })

function titleIn(metadata = ''): string | undefined {
  try {
    return text.parse(JSON.parse(metadata).title)
  } catch {
    return undefined
  }
}

function tallyOf(counts: Record<string, unknown>): Proposal['tally'] {
  const votes = (name: string): bigint => {
    const count = String(counts[`${name}_count`] ?? counts[name])
    return /^\d{1,80}$/.test(count) ? BigInt(count) : 0n
  }
  return { yes: votes('yes'), no: votes('no'), veto: votes('no_with_veto'), abstain: votes('abstain') }
}

/**
 * Every proposal from the id `from` on, in order, and perhaps earlier ones. Without `from`, the newest, back to 50 in a
 * row that have ended: a chain's whole history is large, and often holds proposals that its nodes can no longer decode.
 */
export async function readProposals(node: RestNode, from?: number): Promise<Proposal[]> {
  const found = new Map<number, Proposal>()
  let count = 0
  for await (const proposals of node.isLegacy ? legacyPages(node) : pages(node, from)) {
    const known = found.size
    for (const one of proposals) found.set(one.id, one)
    // The oldest nodes ignore the page that is asked for.
    if (node.isLegacy && found.size === known) break
    if (++count > MAX_PAGES) throw fault('bad_reply', `its proposals fill more than ${MAX_PAGES} pages`)
  }
  return [...found.values()].sort((a, b) => a.id - b.id)
}

async function* pages(node: RestNode, from?: number): AsyncGenerator<Proposal[]> {
  // v1 comes first, since v1beta1 refuses a whole page for one proposal that it cannot express.
  let version = 'v1'
  let limit = PAGE_SIZE
  let key = from === undefined ? undefined : keyOf(from)
  let ended = 0
  let previous: Proposal | undefined
  for (;;) {
    const reply = await node.get(`/cosmos/gov/${version}/proposals`, {
      'pagination.limit': limit,
      'pagination.key': key,
      'pagination.reverse': from === undefined ? 'true' : undefined,
    })
    if (version === 'v1' && lacksRoute(reply)) version = 'v1beta1'
    // Proposals can hold whole contracts, and a node's own gRPC messages are limited to 10 MB by default.
    else if (limit > 1 && refusalOf(reply)?.includes('larger than max')) limit = Math.ceil(limit / 8)
    else {
      const { proposals, pagination } = restJson(reply, page)
      yield proposals
      for (const one of proposals) {
        // Before SDK 0.43 `reverse` is ignored, and the newest come last.
        ended = !one.isOpen && one.id < (previous?.id ?? Infinity) ? ended + 1 : 0
        previous = one
      }
      if (!pagination?.next_key || ended >= PAGE_SIZE) return
      key = pagination.next_key
    }
  }
}

/** A page's key is the store's key of its first proposal, which is the id in eight bytes. */
function keyOf(id: number): string {
  return Buffer.from(id.toString(16).padStart(16, '0'), 'hex').toString('base64')
}

async function* legacyPages(node: RestNode): AsyncGenerator<Proposal[]> {
  for (let number = 1; ; number++) {
    const { result } = restJson(await node.get('/gov/proposals', { page: number, limit: PAGE_SIZE }), legacyPage)
    yield result
    if (result.length < PAGE_SIZE) return
  }
}
