import { invalidInput } from '../../common/errors.js'
import type { TaskDefinition } from '../graph/task-builder.js'
import { unwrap } from '../graph/variables.js'
import { asBoolean, asIs, asMap, wrongKind } from '../values/convert.js'
import { Decimal } from '../values/decimal.js'
import { bounded } from '../values/value.js'

export const conditional: TaskDefinition = (task) => {
  task.atMostOneInput()
  const data = task.orInput('data', asBoolean, 'variable')
  return (scope) => {
    if (data(scope)) return true
    throw invalidInput('the condition is false.')
  }
}

export const lookup: TaskDefinition = (task) => {
  if (task.inputCount !== 1) task.error(`it needs exactly one incoming edge, and has ${task.inputCount}.`)
  const key = task.literal('key', String, 'untrimmed') ?? ''
  if (key === '') task.error('key is missing.')
  return ({ inputs }) => {
    const map = unwrap(inputs[0] ?? null)
    if (!(map instanceof Map)) throw wrongKind(map, 'a map')
    return map.get(key) ?? null
  }
}

export const fail: TaskDefinition = (task) => {
  task.toleratesFailures = true
  const message = task.literal('msg', String, 'untrimmed') ?? 'it always fails.'
  return () => {
    throw invalidInput(message)
  }
}

export const merge: TaskDefinition = (task) => {
  task.atMostOneInput()
  const left = task.orInput('left', asMap, 'json')
  const right = task.required('right', asMap, 'json')
  return (scope) => bounded(new Map([...left(scope), ...right(scope)]))
}

export const memo: TaskDefinition = (task) => {
  task.atMostOneInput()
  const get = task.orInput('value', asIs, 'json')
  return (scope) => {
    const value = get(scope)
    return value instanceof Decimal ? value.asComputed() : bounded(value)
  }
}
