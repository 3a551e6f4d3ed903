import { invalidInput } from '../../common/errors.js'
import { didYouMean } from '../../common/suggest.js'
import { withTimestamp } from '../age/age-limit.js'
import { taskDefinitions } from '../tasks/definitions.js'
import { asBoolean, asCount, asSmallInteger } from '../values/convert.js'
import { clip } from '../values/value.js'
import type { DotNode } from './dot.js'
import type { Task } from './pipeline.js'
import type { TaskBuilder } from './task-builder.js'

const asIndex = asSmallInteger(-(2 ** 31), 2 ** 31 - 1)

/** Chainlink's task types that only unsupported job types use. */
const UNSUPPORTED_TYPES = /^(vrf|vrfv2|vrfv2plus|ethgetblock|coalesce|panic)$/

/** What `contracts/` reads of each type. The text of other attributes is not kept. */
const COMPARED_ATTRIBUTES = new Map([
  ['multiply', ['input', 'times']],
  ['divide', ['input', 'divisor']],
  ['ethabiencode', ['abi']],
  ['ethabiencode2', ['abi']],
  ['ethcall', ['contract', 'data', 'evmChainID']],
  ['ethtx', ['to', 'data', 'from', 'gasLimit', 'evmChainID']],
])

type Built = Omit<Task, 'position' | 'inputs' | 'successors' | 'predecessorCount' | 'readsRequestBody'>

/** Reads a node's type, the attributes that every task has, and then its type's own. */
export function buildTask(node: DotNode, builder: TaskBuilder, declared: () => string[]): Built {
  const type = node.attributes.get('type')?.value.toLowerCase() ?? ''
  const define = taskDefinitions.get(type)
  if (!define) reportType(node, builder, declared)
  if (node.name === 'input') builder.context.problems.error(node.line, '"input" is reserved. Rename it.', node.name)

  const timeoutMs = builder.duration('timeout')
  const common = {
    index: builder.literal('index', asIndex) ?? 0,
    timeoutMs: timeoutMs === 0 ? Infinity : timeoutMs,
    attempts: builder.literal('retries', asCount) || 1,
    failEarly: builder.literal('failEarly', asBoolean) ?? false,
    ...readBackoff(builder),
  }
  if (builder.errors.length > 0) builder.context.problems.isRunnable = false

  const execute = define && withTimestamp(builder, define(builder))
  if (define) builder.warnOfUnknownAttributes(type)
  const { errors, toleratesFailures, canSuspend, bridge } = builder
  const compared = COMPARED_ATTRIBUTES.get(type)
  const throwErrors = (): never => {
    throw invalidInput(errors.join(' '))
  }
  return {
    name: node.name,
    type,
    line: node.line,
    ...common,
    toleratesFailures,
    canSuspend,
    hasSideEffects: builder.hasSideEffects || canSuspend,
    bridge,
    written: compared && Object.fromEntries(compared.map((name) => [name, builder.text(name)])),
    execute: execute && errors.length === 0 ? execute : throwErrors,
  }
}

function readBackoff(builder: TaskBuilder): Pick<Task, 'minBackoffMs' | 'maxBackoffMs'> {
  const [min, max] = [builder.duration('minBackoff'), builder.duration('maxBackoff')]
  if (min) return { minBackoffMs: min, maxBackoffMs: max || 10_000 }
  if (max) builder.warn('maxBackoff is ignored unless minBackoff is set too.', 'maxBackoff')
  return { minBackoffMs: 5_000, maxBackoffMs: 60_000 }
}

function reportType({ name, line, attributes }: DotNode, builder: TaskBuilder, declared: () => string[]): void {
  const { problems } = builder.context
  const written = attributes.get('type')
  if (written) {
    const type = written.value.toLowerCase()
    const message = UNSUPPORTED_TYPES.test(type)
      ? `Chainlink's task type "${type}" is not supported.`
      : `there is no task type "${clip(written.value)}".${didYouMean(type, [...taskDefinitions.keys()])}`
    problems.error(written.line, message, name)
  } else if (attributes.size > 0) {
    problems.error(line, 'it has no type. Add one, such as type=http, with the word "type" in lower case.', name)
  } else {
    problems.error(line, `it is never declared with a type.${didYouMean(name, declared())}`, name)
  }
}
