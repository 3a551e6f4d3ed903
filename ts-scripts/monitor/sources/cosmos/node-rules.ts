import type { ConditionRule, Rule } from '../../rules/rule.js'
import { commonRules } from '../../rules/rule.js'
import { heightBehind, heightStalled } from '../node-rules.js'

const endpointDown = (title: string): Rule => ({
  ...commonRules.down,
  description: `The ${title} endpoint has been unreachable for this long, while another endpoint works.`,
  raised: `The ${title} endpoint of {source} has been down for {value}: {detail}`,
  recovered: `The ${title} endpoint of {source} is back up`,
})

const error = (description: string, raised: string, recovered: string): Rule & ConditionRule => ({
  description,
  shape: 'condition',
  severity: 'ERROR',
  raised,
  recovered,
})

const invalidUrl = (title: string): Rule =>
  error(
    `Something else answers at the ${title} URL, or it refuses the request, while another endpoint works.`,
    `The ${title} URL of {source} does not lead to a usable ${title} endpoint: {detail}`,
    `The ${title} URL of {source} works again`,
  )

export const noSynced = (title: string, description: string): Rule & ConditionRule =>
  error(
    description,
    `{source} has no synced ${title} endpoint to read from: {detail}`,
    `{source} has a synced ${title} endpoint again`,
  )

const syncing: Rule = {
  description: 'A node that is not a validator is catching up.',
  shape: 'condition',
  severity: 'INFO',
  raised: '{source} is syncing',
  recovered: '{source} is no longer syncing',
}

export const cosmosNodeRules = {
  rpc_down: endpointDown('RPC'),
  rest_down: endpointDown('REST'),
  prometheus_down: endpointDown('Prometheus'),
  rpc_invalid_url: invalidUrl('RPC'),
  rest_invalid_url: invalidUrl('REST'),
  prometheus_invalid_url: invalidUrl('Prometheus'),
  metric_missing: error(
    'The metrics have no block height.',
    '{source} lacks a metric: {detail}',
    '{source} has all its metrics again',
  ),
  syncing,
  height_stalled: heightStalled,
  height_behind: {
    ...heightBehind,
    description:
      'The node is this many blocks behind a fallback, or behind the highest `cosmos-node` of the same `chain`.',
  },
  sentinel_unpeered: {
    description: 'A mev-tendermint node is not peered with the sentinel.',
    shape: 'condition',
    severity: 'INFO',
    raised: '{source} is not peered with the sentinel',
    recovered: '{source} is peered with the sentinel',
  },
  validator_syncing: { ...syncing, description: "A validator's node is catching up.", severity: 'WARNING' },
  inactive: {
    description: "The validator is not in the newest block's validator set. With no RPC endpoint: it is not bonded.",
    shape: 'condition',
    severity: 'CRITICAL',
    raised: '{source} is not in the active set of validators',
    recovered: '{source} is in the active set of validators again',
  },
  jailed: {
    description: "The validator's staking record says that it is jailed.",
    shape: 'condition',
    severity: 'CRITICAL',
    raised: '{source} is jailed',
    recovered: '{source} is no longer jailed',
  },
  slashed: {
    description: 'A block has a `slash` event for the validator. The alert gives the reason and any amount burned.',
    shape: 'event',
    severity: 'CRITICAL',
    raised: '{source} was slashed in {subject}{detail}',
  },
  missed_blocks: {
    description: 'The validator missed this many of the last `missed_window` blocks.',
    shape: 'threshold',
    unit: 'count',
    warning: 5,
    critical: 20,
    margin: 2,
    raised: '{source} missed {value} of {detail}',
    recovered: '{source} is down to {value} missed of {detail}',
  },
  blocks_skipped: {
    description: 'Blocks were not checked, because they were past `max_catch_up` or pruned on every node.',
    shape: 'condition',
    severity: 'WARNING',
    raised: '{source} was not checked for {detail}, which are past max_catch_up or pruned',
  },
  no_synced_rpc: noSynced('RPC', 'No RPC endpoint is synced, so blocks are not being checked.'),
  no_synced_rest: noSynced('REST', 'No REST endpoint is synced, so `jailed` is not being checked.'),
  rpc_unreadable: error(
    "Every synced node fails to return a block's signatures or results.",
    'The blocks of {source} cannot be read {detail}',
    'The blocks of {source} can be read again',
  ),
  rest_unreadable: error(
    'Every synced node fails to return the staking record, as happens with a wrong `operator_address`.',
    'The staking record of {source} cannot be read: {detail}',
    'The staking record of {source} can be read again',
  ),
} satisfies Record<string, Rule>

export type NodeRule = keyof typeof cosmosNodeRules
