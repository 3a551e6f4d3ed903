import type { Rule } from '../../rules/rule.js'
import { fundsRules } from './funds.js'
import { ledgerRules } from './ledger.js'
import { directoryRules } from './listed-feeds.js'
import { nodeRules } from './nodes.js'
import { validatorRules } from './validator.js'

const raised = '{source}: {detail}'

export const retiredRules = {
  retired: {
    shape: 'condition',
    severity: 'CRITICAL',
    raised: '{source}: {subject} gives no price any more: {detail}',
    recovered: '{source}: {subject} is no longer retired',
  },
} as const satisfies Record<string, Rule>

export const feedRules = {
  ...nodeRules,
  ...ledgerRules,
  ...directoryRules,
  ...fundsRules,
  ...retiredRules,
  ...validatorRules,
  feed_not_found: {
    shape: 'condition',
    severity: 'ERROR',
    raised: '{source} cannot watch {subject}: {detail}',
    recovered: '{source} has found {subject}',
  },
  // Its thresholds follow from each feed's maximum age.
  stale: {
    shape: 'threshold',
    unit: 'seconds',
    raised: '{source}: the price of {subject} is {value} old, and is stale after {detail}',
    recovered: '{source}: {subject} has a fresh price',
  },
  bad_price: {
    shape: 'condition',
    severity: 'CRITICAL',
    raised: '{source}: {subject} gives no usable price: {detail}',
    recovered: '{source}: {subject} gives a usable price again',
  },
  near_bounds: {
    shape: 'threshold',
    unit: 'percent',
    isLow: true,
    warning: 20,
    critical: 5,
    raised: '{source}: {subject} is {value} from a bound that it cannot pass: {detail}',
    recovered: '{source}: {subject} is clear of its bounds',
  },
  // Two sound feeds are apart for a moment whenever one of them answers first.
  apart: {
    shape: 'threshold',
    unit: 'percent',
    warning: 2,
    critical: 5,
    for: 60,
    raised: '{source}: {subject} is {value} from its reference: {detail}',
    recovered: '{source}: {subject} agrees with its reference again',
  },
  reference_unusable: {
    shape: 'condition',
    severity: 'ERROR',
    raised: '{source}: {subject} cannot be compared with its reference: {detail}',
    recovered: '{source}: the reference of {subject} is usable again',
  },
  jump: { shape: 'event', unit: 'percent', warning: 10, critical: 25, raised: '{source}: {detail}, a jump of {value}' },
  sequencer_down: {
    shape: 'condition',
    severity: 'CRITICAL',
    raised,
    recovered: '{source}: the sequencer is up',
  },
  sequencer_grace: {
    shape: 'condition',
    severity: 'WARNING',
    raised,
    recovered: "{source}: the sequencer's grace period is over",
  },
  aggregator_proposed: { shape: 'event', severity: 'WARNING', raised },
  aggregator_changed: { shape: 'event', severity: 'WARNING', raised },
  ens_repointed: { shape: 'event', severity: 'CRITICAL', raised },
  ens_changed: { shape: 'event', severity: 'WARNING', raised },
} as const satisfies Record<string, Rule>

export type FeedRule = keyof typeof feedRules
