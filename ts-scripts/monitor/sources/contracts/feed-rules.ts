import type { Rule } from '../../rules/rule.js'
import { directoryRules } from './directory.js'
import { fundsRules } from './funds.js'
import { trackerRules } from './log-tracker.js'
import { nodeRules } from './nodes.js'
import { validatorRules } from './validator.js'

const raised = '{source}: {detail}'

export const retiredRules = {
  retired: {
    description:
      'A watched proxy points to the zero address. A `feed` source also checks the proxies that its feeds depend on.',
    shape: 'condition',
    severity: 'CRITICAL',
    raised: '{source}: {subject} gives no price any more: {detail}',
    recovered: '{source}: {subject} is no longer retired',
  },
} as const satisfies Record<string, Rule>

export const feedRules = {
  ...nodeRules,
  ...trackerRules,
  ...directoryRules,
  ...fundsRules,
  ...retiredRules,
  ...validatorRules,
  feed_not_found: {
    description: 'The name resolves to nothing, or to a contract that is not a feed.',
    shape: 'condition',
    severity: 'ERROR',
    raised: '{source} cannot watch {subject}: {detail}',
    recovered: '{source} has found {subject}',
  },
  // Its thresholds follow from each feed's maximum age.
  stale: {
    description:
      'The price is too old: CRITICAL at `max_age`, and WARNING at 90% of it, or halfway from `heartbeat` to `max_age` if that is later.',
    shape: 'threshold',
    unit: 'seconds',
    raised: '{source}: the price of {subject} is {value} old, and is stale after {detail}',
    recovered: '{source}: {subject} has a fresh price',
  },
  bad_price: {
    description: 'The feed reverts, or its answer is not positive, unfinished, carried over or dated in the future.',
    shape: 'condition',
    severity: 'CRITICAL',
    raised: '{source}: {subject} gives no usable price: {detail}',
    recovered: '{source}: {subject} gives a usable price again',
  },
  near_bounds: {
    description: "A move of this size would reach the aggregator's minimum or maximum answer.",
    shape: 'threshold',
    unit: 'percent',
    isLow: true,
    warning: 20,
    critical: 5,
    raised: '{source}: {subject} is {value} from a bound that it cannot pass: {detail}',
    recovered: '{source}: {subject} is clear of its bounds',
  },
  // Two healthy feeds differ briefly whenever one of them updates first.
  apart: {
    description: 'The price is this far from its reference.',
    shape: 'threshold',
    unit: 'percent',
    warning: 2,
    critical: 5,
    for: 60,
    raised: '{source}: {subject} is {value} from its reference: {detail}',
    recovered: '{source}: {subject} agrees with its reference again',
  },
  reference_unusable: {
    description: 'The reference is missing, bad, stale, or the feed itself.',
    shape: 'condition',
    severity: 'ERROR',
    raised: '{source}: {subject} cannot be compared with its reference: {detail}',
    recovered: '{source}: the reference of {subject} is usable again',
  },
  jump: {
    description: 'An answer is this far from the previous one, even if it was replaced before the next poll.',
    shape: 'event',
    unit: 'percent',
    warning: 10,
    critical: 25,
    raised: '{source}: {detail}, a jump of {value}',
  },
  sequencer_down: {
    description: "The L2's uptime feed says that the sequencer is down.",
    shape: 'condition',
    severity: 'CRITICAL',
    raised,
    recovered: '{source}: the sequencer is up',
  },
  sequencer_grace: {
    description: 'The sequencer is back, and consumers still refuse prices during the grace period.',
    shape: 'condition',
    severity: 'WARNING',
    raised,
    recovered: "{source}: the sequencer's grace period is over",
  },
  aggregator_proposed: {
    description: "The proxy's owner has proposed an aggregator, even before the monitor's first start.",
    shape: 'event',
    severity: 'WARNING',
    raised,
  },
  aggregator_changed: {
    description: 'The proxy has moved to another aggregator.',
    shape: 'event',
    severity: 'WARNING',
    raised,
  },
  ens_repointed: {
    description: "The feed's ENS name resolves to another address, or to none.",
    shape: 'event',
    severity: 'CRITICAL',
    raised,
  },
  ens_changed: {
    description: "The name's resolver has changed, or its `aggregator.` or `proposed.` subdomain has.",
    shape: 'event',
    severity: 'WARNING',
    raised,
  },
} as const satisfies Record<string, Rule>

export type FeedRule = keyof typeof feedRules
