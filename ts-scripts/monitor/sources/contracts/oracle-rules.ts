import type { Address } from 'viem'
import { formatAmount } from '../../../common/decimals.js'
import { countOf, printable } from '../../../common/text.js'
import type { Rule } from '../../rules/rule.js'
import type { Poll } from '../source.js'
import { directoryRules } from './directory.js'
import { retiredRules } from './feed-rules.js'
import { fundsRules } from './funds.js'
import { trackerRules } from './log-tracker.js'
import { nodeRules } from './nodes.js'
import type { Aggregator } from './oracle-rounds.js'
import { validationReading, validatorRules } from './validator.js'

export const oracleRules = {
  ...nodeRules,
  ...trackerRules,
  ...directoryRules,
  ...fundsRules,
  ...retiredRules,
  ...validatorRules,
  observations_missed: {
    description: 'An oracle has missed this many rounds in a row.',
    shape: 'threshold',
    unit: 'count',
    warning: 2,
    critical: 5,
    raised: '{source}: {detail} has missed {value} in a row',
    recovered: '{source}: {detail} observes again',
  },
  deviation: {
    description: "An oracle's last observation was this far from the round's answer.",
    shape: 'threshold',
    unit: 'percent',
    warning: 2,
    critical: 5,
    raised: '{source}: {detail}, {value} apart',
    recovered: '{source}: {detail}, in line again',
  },
  consensus_failure: {
    description: 'A Flux round ended without an answer. The next answer closes the incident.',
    shape: 'condition',
    severity: 'WARNING',
    raised: '{source}: {detail}',
    recovered: '{source}: {detail} has an answer again',
  },
  oracle_removed: {
    description: 'An oracle was removed from a contract.',
    shape: 'event',
    severity: 'WARNING',
    raised: '{source}: {detail}',
  },
  oracle_idle: {
    description: 'An address in `oracles` serves none of the contracts.',
    shape: 'condition',
    severity: 'ERROR',
    raised: "{source}: {subject} is an oracle of none of the contracts. For OCR, give the transmitter's address",
    recovered: '{source}: {subject} is an oracle of a contract',
  },
  contract_unreadable: {
    description: 'An entry of `contracts` does not lead to a Flux or OCR aggregator.',
    shape: 'condition',
    severity: 'ERROR',
    raised: '{source} cannot watch {subject}: {detail}',
    recovered: '{source} can watch {subject} again',
  },
  reports_unreadable: {
    description: "An OCR aggregator's reports have an unknown format.",
    shape: 'condition',
    severity: 'ERROR',
    raised: '{source}: {detail} answers without a report in the form of OCR or OCR2, so its oracles cannot be checked',
    recovered: '{source}: the reports of {detail} can be read again',
  },
} as const satisfies Record<string, Rule>

export type OracleRule = keyof typeof oracleRules

export function labelOf(address: string, { description }: Aggregator): string {
  return description ? `${printable(description)} (${address})` : address
}

const subjectOf = (address: string, oracle: string): string => `${address}/${oracle}`

export function reportAggregator(poll: Pick<Poll<OracleRule>, 'report'>, address: string, state: Aggregator): void {
  const { failed, isOpaque = false, decimals } = state
  const label = labelOf(address, state)
  const failure =
    failed &&
    `round ${failed.round} of ${label} ended without an answer, after ${countOf(failed.submissions, 'submission')}`
  poll.report('consensus_failure', { subject: address, value: failed !== undefined, detail: failure ?? label })
  poll.report('reports_unreadable', { subject: address, value: isOpaque, detail: label })
  poll.report('validation_failed', validationReading(address, label, state.failedValidation))

  for (const [oracle, { missed, last }] of Object.entries(state.standings)) {
    const [subject, who] = [subjectOf(address, oracle), `${oracle} on ${label}`]
    poll.report('observations_missed', { subject, value: missed, shown: countOf(missed, 'round'), detail: who })
    const [observed, answer] = [last?.observed, last?.answer].map((value) => formatAmount(BigInt(value ?? 0), decimals))
    const detail = last ? `${who} observed ${observed} in round ${last.round}, and the answer was ${answer}` : who
    poll.report('deviation', { subject, value: last?.percent ?? 0, detail })
  }
}

/** Closes the incidents of aggregators and oracles that are gone. */
export function retainAggregators(poll: Pick<Poll<OracleRule>, 'retain'>, states: Record<Address, Aggregator>): void {
  const subjects = Object.entries(states).flatMap(([address, { standings }]) =>
    Object.keys(standings).map((oracle) => subjectOf(address, oracle)),
  )
  poll.retain(['observations_missed', 'deviation'], subjects)
  poll.retain(['consensus_failure', 'reports_unreadable', 'validation_failed'], Object.keys(states))
}
