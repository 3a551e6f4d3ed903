import { oneOrMore } from '../../channels/settings.js'
import { faultOf } from '../faults.js'
import { defineSource, type Poll } from '../source.js'
import { type Chain, type Endpoint, endpointAt } from './chain.js'
import { missingClient } from './client.js'
import { type NodeRule, nodeRules } from './rules.js'
import { stashSetting } from './runtime.js'
import { socketUrlSetting } from './socket.js'
import { type Memory, reportValidator } from './validator.js'

export const kind = defineSource<Memory>()({
  description: 'A Substrate node and its validator.',
  schema: {
    url: socketUrlSetting.describe('The node, with `ws://` or `wss://`.'),
    stash: stashSetting
      .optional()
      .describe(
        "The validator's account: SS58 with any prefix, or hex. Without it, only the node's heights and syncing are checked.",
      ),
    fallback_url: oneOrMore(socketUrlSetting)
      .optional()
      .describe('Nodes of the same chain, from which the validator is read while its own node is down or syncing.'),
    staking_url: oneOrMore(socketUrlSetting)
      .optional()
      .describe(
        'Nodes of the chain that holds the stake, if that is another chain. For Polkadot and Kusama it is Asset Hub.',
      ),
  },
  check: ({ stash, fallback_url, staking_url }) =>
    missingClient() ??
    (!stash && (fallback_url || staking_url)
      ? 'fallback_url and staking_url are for a validator, so set stash'
      : undefined),
  period: '10s',
  timeout: '1m',
  rules: nodeRules,
  identity: ({ stash }) => stash?.account ?? '',
  create({ url, stash, fallback_url = [], staking_url = [] }, context) {
    const endpointOf = (one: string): Endpoint => endpointAt(one, context.signal)
    const own = endpointOf(url)
    const fallbacks = fallback_url.map(endpointOf)
    const staking = staking_url.map(endpointOf)
    return {
      async poll(poll) {
        const open = (endpoint: Endpoint): Chain => endpoint(poll.signal)
        const chain = open(own)
        const problem = await reportHeights(poll, chain).catch(faultOf)
        if (stash) {
          await reportValidator(poll, {
            account: stash.account,
            chains: [chain, ...fallbacks.map(open)],
            stakingChains: staking.map(open),
            isFailureReported: problem !== undefined && fallbacks.length === 0,
          })
        }
        poll.retain(['no_synced_node', 'state_unreadable'], staking.length > 0 ? ['validator', 'stake'] : ['validator'])
        if (problem) throw problem
      },
    }
  },
})

async function reportHeights({ report, highestOfPeers }: Poll<NodeRule, Memory>, chain: Chain): Promise<void> {
  report('syncing', { value: (await chain.health()).behind })
  const [{ height }, finalized] = await Promise.all([chain.block('best'), chain.block('finalized')])
  report('height_stalled', { value: height })
  report('height_behind', { value: highestOfPeers(height) - height })
  report('finality_stalled', { value: finalized.height })
}
