// A Cosmos chain's governance, from the first of several REST endpoints that is synced and answers.
import { urlSetting } from '../../../common/config-file.js'
import { formatAmount } from '../../../common/decimals.js'
import { formatTime } from '../../../common/duration.js'
import { oneOrMore } from '../../channels/settings.js'
import type { Rule } from '../../rules/rule.js'
import { fault, SourceFault } from '../faults.js'
import { quote } from '../replies.js'
import { defineSource, type Poll } from '../source.js'
import { requestsOf, requestTimeoutSetting } from './client.js'
import { noSynced } from './node-rules.js'
import { type Proposal, readProposals } from './proposals.js'
import { openRest } from './rest.js'
import { firstChainId, firstSuccessful, nodeOf, probeAll, selectSynced } from './synced.js'

const infoEvent = (description: string, raised: string): Rule => ({
  description,
  shape: 'event',
  severity: 'INFO',
  raised,
})
const rules = {
  proposal_submitted: infoEvent('A proposal is new.', '{source} has a new proposal, {detail}'),
  proposal_voting: infoEvent(
    'Voting has begun on a proposal that was waiting for its deposit. The alert says when voting ends.',
    '{source} has begun to vote on proposal {detail}',
  ),
  proposal_concluded: infoEvent(
    'A proposal has passed, been rejected or failed, or the chain deleted it. The alert gives the shares of the vote.',
    'On {source}, proposal {detail}',
  ),
  no_synced_rest: { ...noSynced('REST', 'Some endpoints answer, but none is synced.'), isFault: true },
} satisfies Record<string, Rule>

type OpenProposal = { id: number; name: string; isVoting: boolean; isMissing?: boolean }
type Memory = { chainId?: string; height: number; lastId: number; open: OpenProposal[] }
type Report = Poll<keyof typeof rules>['report']

const outcomes = new Map([
  ['passed', 'has passed'],
  ['rejected', 'was rejected'],
  ['failed', 'has failed and was not carried out'],
])

export const kind = defineSource<Memory>()({
  description: "A Cosmos chain's governance.",
  schema: {
    rest_url: oneOrMore(urlSetting).describe("The chain's REST endpoints, in order of preference."),
    request_timeout: requestTimeoutSetting,
  },
  period: '1m',
  timeout: '30s',
  rules,
  create: ({ rest_url, request_timeout }) => ({
    async poll(poll) {
      const get = requestsOf(poll.signal, request_timeout)
      const probes = await probeAll(rest_url, (url) => openRest(get, url))
      const chainId = nodeOf(probes[0])?.chainId ?? poll.memory?.chainId ?? firstChainId(probes)
      const memory = poll.memory?.chainId === chainId ? poll.memory : undefined

      const { nodes, reasons } = selectSynced(probes, chainId, memory?.height)
      if (nodes.length === 0) {
        const isDown = probes.every(({ found }) => found instanceof SourceFault && found.rule === 'down')
        throw fault(isDown ? 'down' : 'no_synced_rest', reasons)
      }
      const from = memory && (memory.open[0]?.id ?? memory.lastId + 1)
      const { proposals, height } = await firstSuccessful(nodes, async (node) => ({
        proposals: await readProposals(node, from),
        height: node.height,
      }))

      // A node a few blocks behind the last one may lack the newest proposal, and has nothing new.
      if (memory && height < memory.height) return
      const lastId = Math.max(memory?.lastId ?? 0, proposals.at(-1)?.id ?? 0)
      const open = memory
        ? reportChanges(proposals, memory, poll.report)
        : proposals.filter((one) => one.isOpen).map(toOpenProposal)
      poll.remember({ chainId, height, lastId, open })
    },
  }),
})

/** Returns the proposals that are still open, in order. */
function reportChanges(proposals: Proposal[], { lastId, open }: Memory, report: Report): OpenProposal[] {
  const unseen = new Map(open.map((one) => [one.id, one]))
  const next: OpenProposal[] = []
  for (const proposal of proposals) {
    const before = unseen.get(proposal.id)
    unseen.delete(proposal.id)
    if (!before && proposal.id <= lastId) continue

    const now = toOpenProposal(proposal)
    const emit = (rule: keyof typeof rules, suffix: string): void =>
      report(rule, { subject: `proposal ${now.id}`, detail: now.name + suffix })
    if (!before) emit('proposal_submitted', stageOf(proposal))
    else if (now.isVoting && !before.isVoting) emit('proposal_voting', stageOf(proposal))
    if (proposal.isOpen) next.push({ ...now, isVoting: now.isVoting || Boolean(before?.isVoting) })
    else emit('proposal_concluded', ` ${outcomes.get(proposal.status)}${sharesOf(proposal)}`)
  }

  // The chain deletes these. A proposal must be missing twice, since a lagging node may be behind the same URL.
  for (const one of unseen.values()) {
    const detail = `${one.name} was removed: ${one.isVoting ? 'it' : 'its deposit fell short, or it'} was cancelled`
    if (one.isMissing) report('proposal_concluded', { subject: `proposal ${one.id}`, detail })
    else next.push({ ...one, isMissing: true })
  }
  return next.sort((a, b) => a.id - b.id)
}

function toOpenProposal({ id, title, status }: Proposal): OpenProposal {
  return { id, name: title ? `${id} ${quote(title)}` : `${id}`, isVoting: status === 'voting' }
}

function stageOf({ status, votingEnd = '' }: Proposal): string {
  if (status === 'deposit') return '. It is waiting for its deposit'
  const end = Date.parse(votingEnd)
  return status === 'voting' && end > 0 ? `. Voting ends at ${formatTime(Math.floor(end / 1000))}` : ''
}

function sharesOf({ tally }: Proposal): string {
  const total = Object.values(tally).reduce((sum, votes) => sum + votes)
  if (total === 0n) return ''
  const shares = Object.entries(tally).map(
    ([option, votes]) => `${formatAmount((votes * 10_000n) / total, 2)}% ${option}`,
  )
  return `, with ${shares.join(', ')}`
}
