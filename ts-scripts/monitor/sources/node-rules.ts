// Rules that several kinds of node have.
import type { Rule } from '../rules/rule.js'

export const heightStalled: Rule = {
  description: "The node's height has not changed for this long.",
  shape: 'unchanged',
  warning: 120,
  critical: 300,
  raised: '{source} has been at block {detail} for {value}',
  recovered: '{source} has moved on to block {detail}',
}

export const heightBehind: Rule = {
  description: 'The node is this many blocks behind the highest source of the same `kind` and `chain`.',
  shape: 'threshold',
  unit: 'count',
  warning: 10,
  critical: 50,
  raised: '{source} is {value} blocks behind the highest node of its chain',
  recovered: '{source} has caught up with the other nodes of its chain',
}
