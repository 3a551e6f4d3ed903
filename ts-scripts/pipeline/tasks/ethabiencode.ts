import { encoderFor, missingArgument } from '../abi/encode.js'
import { parseJsonSignature, parseSignature, type Signature } from '../abi/parse.js'
import type { TaskDefinition } from '../graph/task-builder.js'
import { asMap } from '../values/convert.js'
import { bounded } from '../values/value.js'

function encoding(parse: (abi: string) => Signature): TaskDefinition {
  return (task) => {
    const signature = task.requiredLiteral('abi', parse) ?? { name: '', args: [] }
    const data = task.withDefault('data', asMap, new Map(), 'json')
    const { keys } = task.text('data') ? task.shapeOf('data') : { keys: [] as string[] }
    const given = new Set(keys)
    for (const arg of signature.args) {
      if (keys && !given.has(arg.name) && !given.has(arg.alias ?? arg.name))
        task.error(`data: ${missingArgument(arg, keys)}`, 'data')
    }
    const encode = encoderFor(signature)
    return (scope) => encode(bounded(data(scope)))
  }
}

export const ethabiencode = encoding(parseSignature)
export const ethabiencode2 = encoding(parseJsonSignature)
