import type { Rule } from '../rules/rule.js'
import { heightStalled } from './node-rules.js'
import { metricMissing } from './prometheus.js'

/** Where a {detail} follows a word directly, it is " on chain 1", or nothing for a node that names no chain. */
export const chainlinkNodeRules = {
  // The node counts one failed poll of a price source as a fault, and that alone must not page anyone.
  node_fault: {
    description: 'A Feedwright node has had a fault for this long. There is one incident for each kind of fault.',
    shape: 'duration',
    warning: false,
    critical: 15,
    raised: '{source} is not doing its work: {subject} for {detail}. Its /health says why',
    recovered: '{source} has no fault of the kind {subject} any more',
  },
  node_warning: {
    description: 'A Feedwright node has had a warning for this long.',
    shape: 'duration',
    warning: 15,
    critical: false,
    raised: '{source} warns of {subject} for {detail}. Its /health says why',
    recovered: '{source} has no warning of the kind {subject} any more',
  },
  height_stalled: heightStalled,
  headers_stalled: {
    description: 'The node has received no block header for this long.',
    shape: 'unchanged',
    warning: 120,
    critical: 300,
    raised: '{source} has received no block header{detail} for {value}',
    recovered: '{source} receives block headers{detail} again',
  },
  unconfirmed_blocks: {
    description: 'A transaction has been pending for this many blocks.',
    shape: 'threshold',
    unit: 'count',
    warning: 20,
    critical: 50,
    raised: '{source} has a transaction{detail} that has waited for {value} blocks',
    recovered: 'The longest wait of a transaction of {source}{detail} is down to {value} blocks',
  },
  unconfirmed_transactions: {
    description: 'This many transactions are unconfirmed.',
    shape: 'threshold',
    unit: 'count',
    warning: 10,
    critical: 50,
    for: 120,
    raised: '{source} has {value} unconfirmed transactions{detail}',
    recovered: '{source} is down to {value} unconfirmed transactions{detail}',
  },
  run_errors: {
    description: 'This many job runs have failed within the window.',
    shape: 'window',
    window: 300,
    warning: 3,
    critical: 10,
    raised: '{source} has had {value} failed job runs within {window}{detail}',
    recovered: '{source} is down to {value} failed job runs within {window}',
  },
  gas_cap: {
    description: 'The gas price limit kept the node from raising a fee.',
    shape: 'event',
    severity: 'CRITICAL',
    raised: '{source} could not raise the fee of a transaction{detail}, because that would pass its gas price limit',
  },
  balance_low: {
    description: "A key's balance is down to this many coins.",
    shape: 'threshold',
    unit: 'amount',
    isLow: true,
    warning: 0.5,
    critical: 0.1,
    raised: 'The key {subject} of {source} is down to a balance of {value}',
    recovered: 'The key {subject} of {source} has a balance of {value} again',
  },
  balance_topped_up: {
    description: "A key's balance has risen.",
    shape: 'change',
    onlyUp: true,
    severity: 'INFO',
    raised: 'The key {subject} of {source} was topped up from {previous} to {value}',
  },
  failover: {
    description: 'Another endpoint has taken over.',
    shape: 'change',
    severity: 'WARNING',
    raised: '{source} now runs at {value}, in place of {previous}',
  },
  metric_missing: metricMissing,
} satisfies Record<string, Rule>
