import { oneOrMore } from '../../channels/settings.js'
import { defineSource, type Poll } from '../source.js'
import { endpointAt, hasMovedToAssetHub, type State } from './chain.js'
import { missingClient } from './client.js'
import { type NodeView, onSyncedNode, type Position } from './failover.js'
import { type ReferendaState, referendumPallets, reportProposals, reportReferenda } from './governance.js'
import { type Inapplicable, type NetworkRule, networkRules, reportInapplicable } from './rules.js'
import { socketUrlSetting } from './socket.js'

/** `dockets` holds the state of each pallet of referenda. */
type Memory = Position & { proposals?: number; dockets: Record<string, ReferendaState> }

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
        const save = (next: Memory): void => {
          memory = next
          poll.remember(next)
        }
        const chains = endpoints.map((endpoint) => endpoint(poll.signal))
        return onSyncedNode(
          chains,
          () => memory,
          (view) => readNetwork(poll, view, save),
        )
      },
    }
  },
})

async function readNetwork(
  poll: Poll<NetworkRule, Memory>,
  { chain, finalized, position, before }: NodeView<Memory>,
  save: (memory: Memory) => void,
): Promise<void> {
  // `Grandpa.Stalled` is set in a block that is not finalized.
  const best = await chain.state('best')
  reportInapplicable(poll, await inapplicableRules(best))
  if (best.runtime.has('Grandpa.Stalled')) {
    poll.report('grandpa_stalled', { value: (await best.raw('Grandpa.Stalled')) !== null })
  }

  const memory: Memory = { dockets: {}, ...before, ...position }
  if (finalized.runtime.has('Democracy.PublicPropCount')) {
    memory.proposals = await reportProposals(poll, finalized, memory.proposals)
  }
  save(memory)
  for (const referenda of referendumPallets(finalized.runtime)) {
    memory.dockets[referenda.pallet] = await reportReferenda(
      poll,
      finalized,
      referenda,
      memory.dockets[referenda.pallet],
    )
    save(memory)
  }
}

async function inapplicableRules(state: State): Promise<Inapplicable<NetworkRule>[]> {
  const { runtime } = state
  const inapplicable: Inapplicable<NetworkRule>[] = []
  if (!runtime.has('Grandpa.Stalled'))
    inapplicable.push({ rules: ['grandpa_stalled'], reason: 'the chain has no Grandpa pallet' })
  if (!runtime.has('Democracy.PublicPropCount')) {
    inapplicable.push({ rules: ['proposal_submitted'], reason: 'the chain has no Democracy pallet' })
  }
  const rules: NetworkRule[] = ['referendum_submitted', 'referendum_concluded']
  if (referendumPallets(runtime).length === 0)
    inapplicable.push({ rules, reason: 'the chain has no pallet for referenda' })
  else if (await hasMovedToAssetHub(state)) {
    inapplicable.push({
      rules,
      reason: 'except for any held here, as public referenda are on Asset Hub, which needs its own source',
    })
  }
  return inapplicable
}
