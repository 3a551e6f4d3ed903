import type { Rule } from '../../rules/rule.js'
import { heightBehind, heightStalled } from '../node-rules.js'
import type { Poll } from '../source.js'

const notApplicable: Rule = {
  description: 'The chain lacks what some rules read.',
  shape: 'condition',
  severity: 'INFO',
  raised: 'Some rules do not apply to {source}: {detail}',
}

export const nodeRules = {
  height_stalled: heightStalled,
  height_behind: heightBehind,
  finality_stalled: {
    description: "The node's finalized height has not changed for this long.",
    shape: 'unchanged',
    warning: 120,
    critical: 300,
    raised: '{source} has finalized nothing after block {detail} for {value}',
    recovered: '{source} has finalized block {detail}',
  },
  syncing: {
    description: 'The node is this many blocks behind the highest block that its peers have announced.',
    shape: 'threshold',
    unit: 'count',
    warning: 10,
    critical: 100,
    raised: '{source} is syncing, and has {value} blocks to go',
    recovered: '{source} is no longer syncing',
  },
  inactive: {
    description: "The validator is not in this session's set.",
    shape: 'condition',
    severity: 'WARNING',
    raised: 'The validator of {source} is not in the active set of session {detail}',
    recovered: 'The validator of {source} is in the active set of session {detail}',
  },
  disabled: {
    description: 'The validator is disabled.',
    shape: 'condition',
    severity: 'CRITICAL',
    raised: 'The validator of {source} is disabled in session {detail}',
    recovered: 'The validator of {source} is no longer disabled',
  },
  not_elected: {
    description: 'The validator is not in the set that is queued for the next session.',
    shape: 'condition',
    severity: 'WARNING',
    raised: 'The validator of {source} is not elected for session {detail}',
    recovered: 'The validator of {source} is elected for session {detail}',
  },
  silent: {
    description:
      'The validator is active and has shown no sign of life for this long. On a BABE chain the defaults come from the chain.',
    shape: 'duration',
    warning: 3600,
    critical: 7200,
    raised: 'The validator of {source} has {detail} for {value}',
    recovered: 'The validator of {source} {detail}',
  },
  offline: {
    description: 'An `ImOnline.SomeOffline` event names the validator.',
    shape: 'event',
    severity: 'CRITICAL',
    raised: 'The validator of {source} was reported offline {detail}',
  },
  slash_reported: {
    description: 'An offence is reported. The alert gives the share to be slashed. The slash may follow weeks later.',
    shape: 'event',
    severity: 'CRITICAL',
    raised: 'The validator of {source} was reported for an offence {detail}',
  },
  slashed: {
    description: 'A slash is applied. The alert gives the amount.',
    shape: 'event',
    severity: 'CRITICAL',
    raised: 'The validator of {source} was slashed {detail}',
  },
  bond_changed: {
    description: "The validator's active bond has changed.",
    shape: 'change',
    severity: 'INFO',
    raised: 'The bond of {source} went from {previous} to {value}',
  },
  controller_changed: {
    description: "The validator's controller has changed.",
    shape: 'change',
    severity: 'WARNING',
    raised: 'The controller of {source} changed from {previous} to {value}',
  },
  payout_unclaimed: {
    description: 'The oldest unclaimed payout has been claimable for this many eras.',
    shape: 'threshold',
    unit: 'count',
    warning: 4,
    critical: 60,
    margin: 0,
    raised: 'A payout of {source} has waited for {value} eras. Unclaimed: {detail}',
    recovered: '{source} has no overdue payout left to claim',
  },
  blocks_skipped: {
    description: "Some blocks' events could not be read.",
    shape: 'event',
    severity: 'WARNING',
    raised: '{source} may have missed a slash or an offline report in {detail}',
  },
  // These two are not faults: a node that is back and syncing must end its `down`.
  no_synced_node: {
    description: 'None of the nodes for the validator, or for its stake, is synced.',
    shape: 'condition',
    severity: 'ERROR',
    raised: '{source} has no synced node from which to read its {subject}: {detail}',
    recovered: '{source} has a synced node for its {subject} again',
  },
  state_unreadable: {
    description: 'A synced node refused a read or gave a bad reply, and no other node could take over.',
    shape: 'condition',
    severity: 'ERROR',
    raised: '{source} cannot read the state of its {subject}: {detail}',
    recovered: '{source} can read the state of its {subject} again',
  },
  not_applicable: notApplicable,
} as const satisfies Record<string, Rule>

export const networkRules = {
  grandpa_stalled: {
    description: "`Grandpa.Stalled` is set. Governance sets it, so a node's `finality_stalled` comes first.",
    shape: 'condition',
    severity: 'WARNING',
    raised: 'GRANDPA is marked as stalled on {source}',
    recovered: 'GRANDPA is no longer marked as stalled on {source}',
  },
  proposal_submitted: {
    description: 'Democracy has a new public proposal. OpenGov has only referenda.',
    shape: 'event',
    severity: 'INFO',
    raised: 'New on {source}: {detail}',
  },
  referendum_submitted: {
    description: "Democracy or any instance of OpenGov's pallet, such as a fellowship's, has a new referendum.",
    shape: 'event',
    severity: 'INFO',
    raised: 'New on {source}: {detail}',
  },
  referendum_concluded: {
    description: 'A referendum is approved, rejected, cancelled, timed out or killed.',
    shape: 'event',
    severity: 'INFO',
    raised: 'On {source}, {subject} {detail}',
  },
  no_synced_node: {
    description: 'Some nodes answer, but none is synced.',
    shape: 'condition',
    severity: 'ERROR',
    isFault: true,
    raised: '{source} has no synced node: {detail}',
    recovered: '{source} has a synced node again',
  },
  not_applicable: notApplicable,
} as const satisfies Record<string, Rule>

export type NodeRule = keyof typeof nodeRules
export type NetworkRule = keyof typeof networkRules
export type Reporter<Name extends string> = Pick<Poll<Name>, 'now' | 'report' | 'retain' | 'isOn'>

/** Rules that do not apply to this chain, and why. */
export type Inapplicable<Name extends string> = { rules: Name[]; reason: string }

/** Reports which rules don't apply: once, and again if the list changes. It closes their open incidents. */
export function reportInapplicable<Name extends string>(
  poll: Reporter<Name | 'not_applicable'>,
  inapplicable: Inapplicable<Name>[],
): void {
  const enabled = inapplicable
    .map((entry) => ({ ...entry, rules: entry.rules.filter(poll.isOn) }))
    .filter(({ rules }) => rules.length > 0)
  const names = enabled.flatMap(({ rules }) => rules)
  const subject = names.join(', ')
  const detail = enabled.map(({ rules, reason }) => `${rules.join(', ')} (${reason})`).join('; ')
  if (names.length > 0) poll.report('not_applicable', { subject, value: true, detail })
  poll.retain(['not_applicable'], [subject])
  poll.retain(names, [])
}
