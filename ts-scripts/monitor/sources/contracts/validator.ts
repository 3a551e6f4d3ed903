// Finds the failures of a FluxAggregator's validator in the aggregator's logs. It makes no requests.
import { type Address, getAbiItem, getAddress, parseEventLogs, toEventSelector } from 'viem'
import { fluxAggregatorAbi } from '../../../chain/generated/abis.js'
import type { FollowedLog } from '../../../chain/logs/log-update.js'
import { describeFailedValidation } from '../../../feeds/flux/rounds.js'
import type { Reading, Rule } from '../../rules/rule.js'

export const validationFailedTopic = toEventSelector(getAbiItem({ abi: fluxAggregatorAbi, name: 'ValidationFailed' }))

export const validatorRules = {
  validation_failed: {
    description: "A FluxAggregator's validator failed on the last answer.",
    shape: 'condition',
    severity: 'ERROR',
    raised: '{source}: {detail}',
    recovered: '{source}: {detail} has an answer on which no validator failed',
  },
} as const satisfies Record<string, Rule>

export type FailedValidation = { validator: Address; round: number }

export type Validation = { aggregator: Address; blockNumber: bigint; failure?: FailedValidation }

/** One for each answer. Its validator's failure is logged after it, in the same transaction. */
export function validationsIn(logs: FollowedLog[]): Validation[] {
  const events = parseEventLogs({ abi: fluxAggregatorAbi, eventName: ['AnswerUpdated', 'ValidationFailed'], logs })
  const validations: Validation[] = []
  for (const { address, blockNumber, eventName, args } of events) {
    const aggregator = getAddress(address)
    if (eventName === 'AnswerUpdated') validations.push({ aggregator, blockNumber })
    const answer = eventName === 'ValidationFailed' && validations.findLast((each) => each.aggregator === aggregator)
    if (answer && 'validator' in args) answer.failure = { validator: args.validator, round: args.roundId }
  }
  return validations
}

export function validationReading(subject: string, label: string, failure?: FailedValidation): Reading {
  const detail = failure ? `on ${label}, ${describeFailedValidation(failure.validator, failure.round)}` : label
  return { subject, value: failure !== undefined, detail }
}
