import type { TaskDefinition } from '../graph/task-builder.js'
import { asBytes, asRawBytes, asText, type Convert, wrongKind } from '../values/convert.js'
import { Decimal } from '../values/decimal.js'
import { bounded, bytesOfHex, hexOf, type Value } from '../values/value.js'

/** A task that only converts its `input` attribute, or else its one input. */
function converter(convert: Convert<Value>): TaskDefinition {
  return (task) => {
    task.atMostOneInput()
    return task.orInput('input', (value) => bounded(convert(value)))
  }
}

export const length = converter(
  (value) => new Decimal(BigInt((Array.isArray(value) ? value : asBytes(value)).length), 0, true),
)

export const hexencode = converter((value) => {
  if (value instanceof Decimal) {
    if (value.units < 0n || !value.isInteger()) throw wrongKind(value, 'a whole number of zero or more')
    return `0x${value.truncated().toString(16)}`
  }
  const bytes = asRawBytes(value)
  return bytes.length === 0 ? '' : hexOf(bytes)
})

export const hexdecode = converter((value) => {
  const bytes = bytesOfHex(asText(value))
  if (!bytes) throw wrongKind(value, '0x and an even count of hex digits')
  return bytes
})

export const base64encode = converter((value) => asRawBytes(value).toString('base64'))

export const base64decode = converter((value) => {
  // Go's decoder skips line ends too.
  const text = asText(value).replace(/[\r\n]/g, '')
  if (text.length % 4 !== 0 || !/^[A-Za-z\d+/]*={0,2}$/.test(text))
    throw wrongKind(value, 'standard base64 with padding')
  return Buffer.from(text, 'base64')
})

/** Go maps one character to one, with no regard to its neighbours: ß stays ß, and a final Σ becomes σ. */
function changeCase(change: (text: string) => string): TaskDefinition {
  return converter((value) =>
    asText(value).replace(/\p{ASCII}+|./gsu, (part) => (change(part).length === part.length ? change(part) : part)),
  )
}

export const lowercase = changeCase((text) => text.replace('İ', 'i').toLowerCase())
export const uppercase = changeCase((text) => text.toUpperCase())
