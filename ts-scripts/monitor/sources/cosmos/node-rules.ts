import type { ConditionRule, Rule } from '../../rules/rule.js'
import { commonRules } from '../../rules/rule.js'
import { heightBehind, heightStalled } from '../node-rules.js'

const endpointDown = (title: string): Rule => ({
  ...commonRules.down,
  raised: `The ${title} endpoint of {source} has been down for {value}: {detail}`,
  recovered: `The ${title} endpoint of {source} is back up`,
})

const error = (raised: string, recovered: string): ConditionRule => ({
  shape: 'condition',
  severity: 'ERROR',
  raised,
  recovered,
})

const invalidUrl = (title: string): Rule =>
  error(
    `The ${title} URL of {source} does not lead to a usable ${title} endpoint: {detail}`,
    `The ${title} URL of {source} works again`,
  )

export const noSynced = (title: string): ConditionRule =>
  error(
    `{source} has no synced ${title} endpoint to read from: {detail}`,
    `{source} has a synced ${title} endpoint again`,
  )

const syncing: ConditionRule = {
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
  metric_missing: error('{source} lacks a metric: {detail}', '{source} has all its metrics again'),
  syncing,
  height_stalled: heightStalled,
  height_behind: heightBehind,
  sentinel_unpeered: {
    shape: 'condition',
    severity: 'INFO',
    raised: '{source} is not peered with the sentinel',
    recovered: '{source} is peered with the sentinel',
  },
  validator_syncing: { ...syncing, severity: 'WARNING' },
  inactive: {
    shape: 'condition',
    severity: 'CRITICAL',
    raised: '{source} is not in the active set of validators',
    recovered: '{source} is in the active set of validators again',
  },
  jailed: {
    shape: 'condition',
    severity: 'CRITICAL',
    raised: '{source} is jailed',
    recovered: '{source} is no longer jailed',
  },
  slashed: { shape: 'event', severity: 'CRITICAL', raised: '{source} was slashed in {subject}{detail}' },
  missed_blocks: {
    shape: 'threshold',
    unit: 'count',
    warning: 5,
    critical: 20,
    margin: 2,
    raised: '{source} missed {value} of {detail}',
    recovered: '{source} is down to {value} missed of {detail}',
  },
  blocks_skipped: {
    shape: 'condition',
    severity: 'WARNING',
    raised: '{source} was not checked for {detail}, which are past max_catch_up or pruned',
  },
  no_synced_rpc: noSynced('RPC'),
  no_synced_rest: noSynced('REST'),
  rpc_unreadable: error('The blocks of {source} cannot be read {detail}', 'The blocks of {source} can be read again'),
  rest_unreadable: error(
    'The staking record of {source} cannot be read: {detail}',
    'The staking record of {source} can be read again',
  ),
} satisfies Record<string, Rule>

export type NodeRule = keyof typeof cosmosNodeRules
