import { invalidInput } from '../../common/errors.js'
import { decoderFor, put } from '../abi/decode.js'
import { type Argument, parseArguments, parseSignature } from '../abi/parse.js'
import type { TaskDefinition } from '../graph/task-builder.js'
import { asBytes, asList, type Convert, wrongKind } from '../values/convert.js'
import type { ValueMap } from '../values/value.js'

const keysOf = (args: Argument[]): string[] => args.flatMap(({ name, alias }) => (alias ? [name, alias] : [name]))

const asTopics: Convert<Buffer[]> = (value) =>
  asList(value).map((item) => {
    const topic = asBytes(item)
    if (topic.length !== 32) throw wrongKind(item, 'a topic of 32 bytes')
    return topic
  })

export const ethabidecode: TaskDefinition = (task) => {
  task.atMostOneInput()
  const args = task.requiredLiteral('abi', parseArguments)
  const data = task.orInput('data', asBytes, 'variable')
  task.resultKeys = args && keysOf(args)

  const decode = decoderFor(args ?? [])
  return (scope) => {
    const result: ValueMap = new Map()
    decode(data(scope), result)
    return result
  }
}

export const ethabidecodelog: TaskDefinition = (task) => {
  const args = task.requiredLiteral('abi', (text) => parseSignature(text, true).args)
  const data = task.withDefault('data', asBytes, Buffer.alloc(0), 'variable')
  const indexed = (args ?? []).filter(({ isIndexed }) => isIndexed).map(topicReader)
  const topics =
    indexed.length > 0 ? task.required('topics', asTopics, 'variable') : task.optional('topics', asTopics, 'variable')
  task.resultKeys = args && keysOf(args)

  const decode = decoderFor((args ?? []).filter(({ isIndexed }) => !isIndexed))
  return (scope) => {
    const result: ValueMap = new Map()
    const all = topics?.(scope) ?? []
    if (indexed.length > 0 && all.length !== indexed.length + 1) {
      throw invalidInput(`the event needs ${indexed.length + 1} topics, and the log has ${all.length}.`)
    }
    for (const [i, topic] of all.slice(1).entries()) indexed[i]?.(topic, result)
    decode(data(scope), result)
    return result
  }
}

/** A topic holds only the hash of a string, of bytes or of an array. */
function topicReader(arg: Argument): (topic: Buffer, into: ValueMap) => void {
  if (!['string', 'bytes', 'array'].includes(arg.type.kind)) return decoderFor([arg])
  return (topic, into) => put(into, arg, `0x${topic.toString('hex')}`)
}
