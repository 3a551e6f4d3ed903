import { invalidInput } from '../../common/errors.js'
import type { TaskDefinition } from '../graph/task-builder.js'
import { MAX_DIGITS } from '../limits.js'
import { asNumber, asSmallInteger, type Convert } from '../values/convert.js'
import type { Decimal } from '../values/decimal.js'

export const DEFAULT_PLACES = 16
export const asPlaces = asSmallInteger(-MAX_DIGITS, MAX_DIGITS)

const asDivisor: Convert<Decimal> = (value) => {
  const divisor = asNumber(value)
  if (divisor.units === 0n) throw invalidInput('nothing can be divided by zero.')
  return divisor
}

export const multiply: TaskDefinition = (task) => {
  task.atMostOneInput()
  const input = task.orInput('input', asNumber)
  const times = task.required('times', asNumber)
  return (scope) => input(scope).times(times(scope))
}

export const divide: TaskDefinition = (task) => {
  const input = task.orInput('input', asNumber)
  const divisor = task.required('divisor', asDivisor)
  const precision = task.withDefault('precision', asPlaces, DEFAULT_PLACES)
  return (scope) => input(scope).dividedBy(divisor(scope), precision(scope))
}

export const lessthan: TaskDefinition = (task) => {
  task.atMostOneInput()
  // An early release of Chainlink named them `input` and `limit`.
  const left = task.optional('input', asNumber) ?? task.orInput('left', asNumber)
  const right = task.optional('limit', asNumber) ?? task.required('right', asNumber)
  return (scope) => left(scope).compare(right(scope)) < 0
}
