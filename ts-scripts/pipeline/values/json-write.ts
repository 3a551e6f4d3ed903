import { Decimal } from './decimal.js'
import { AddressBytes, bufferOf, FixedBytes, hexOf, type Value } from './value.js'

/** A value as the body of a request, in the forms that Go's JSON encoder gives and so adapters expect. */
export function writeJson(value: Value): string {
  if (value instanceof Decimal) return value.isComputed ? `"${value}"` : value.toString()
  if (value instanceof AddressBytes) return `"${hexOf(value).toLowerCase()}"`
  if (value instanceof FixedBytes) return `[${value.join(',')}]`
  if (value instanceof Uint8Array) return `"${bufferOf(value).toString('base64')}"`
  if (Array.isArray(value)) return `[${value.map(writeJson).join(',')}]`
  if (!(value instanceof Map)) return JSON.stringify(value)
  const entries = [...value].sort(([a], [b]) => (a < b ? -1 : 1))
  return `{${entries.map(([key, item]) => `${JSON.stringify(key)}:${writeJson(item)}`).join(',')}}`
}
