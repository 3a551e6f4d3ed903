import { oneOrMore } from '../../channels/settings.js'
import { defineSource, type Poll } from '../source.js'
import { endpointAt, hasMovedToAssetHub, type State } from './chain.js'
import { missingClient } from './client.js'
import { onSyncedNode, type Position, type Visit } from './failover.js'
import { courtsOf, type Docket, reportProposals, reportReferenda } from './governance.js'
import { type Gap, type NetworkRule, networkRules, reportGaps } from './rules.js'
import { socketUrlSetting } from './socket.js'

type Memory = Position & { proposals?: number; dockets: Record<string, Docket> }

export const kind = defineSource<Memory>()({
  description: "A Substrate chain's finality and governance.",
  schema: {
    url: oneOrMore(socketUrlSetting).describe('Nodes of one chain, with `ws://` or `wss://`, in order of preference.'),
  },
  check: missingClient,
  period: '1m',
  timeout: '1m',
  rules: networkRules,
  create({ url: urls }, context) {
    const endpoints = urls.map((url) => endpointAt(url, context.signal))
    return {
      poll(poll) {
        let { memory } = poll
        const keep = (next: Memory): void => {
          memory = next
          poll.remember(next)
        }
        const chains = endpoints.map((endpoint) => endpoint(poll.signal))
        return onSyncedNode(
          chains,
          () => memory,
          (visit) => readNetwork(poll, visit, keep),
        )
      },
    }
  },
})

async function readNetwork(
  poll: Poll<NetworkRule, Memory>,
  { chain, finalized, position, before }: Visit<Memory>,
  keep: (memory: Memory) => void,
): Promise<void> {
  // `Grandpa.Stalled` is set in a block that is not finalized.
  const best = await chain.state('best')
  reportGaps(poll, await gapsOf(best))
  if (best.runtime.has('Grandpa.Stalled')) {
    poll.report('grandpa_stalled', { value: (await best.raw('Grandpa.Stalled')) !== null })
  }

  const memory: Memory = { dockets: {}, ...before, ...position }
  if (finalized.runtime.has('Democracy.PublicPropCount')) {
    memory.proposals = await reportProposals(poll, finalized, memory.proposals)
  }
  keep(memory)
  for (const court of courtsOf(finalized.runtime)) {
    memory.dockets[court.pallet] = await reportReferenda(poll, finalized, court, memory.dockets[court.pallet])
    keep(memory)
  }
}

async function gapsOf(state: State): Promise<Gap<NetworkRule>[]> {
  const { runtime } = state
  const gaps: Gap<NetworkRule>[] = []
  if (!runtime.has('Grandpa.Stalled'))
    gaps.push({ rules: ['grandpa_stalled'], reason: 'the chain has no Grandpa pallet' })
  if (!runtime.has('Democracy.PublicPropCount')) {
    gaps.push({ rules: ['proposal_submitted'], reason: 'the chain has no Democracy pallet' })
  }
  const rules: NetworkRule[] = ['referendum_submitted', 'referendum_concluded']
  if (courtsOf(runtime).length === 0) gaps.push({ rules, reason: 'the chain has no pallet for referenda' })
  else if (await hasMovedToAssetHub(state)) {
    gaps.push({
      rules,
      reason: 'except for any held here, as public referenda are on Asset Hub, which needs its own source',
    })
  }
  return gaps
}
