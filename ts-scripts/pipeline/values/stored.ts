import { Decimal } from './decimal.js'
import { AddressBytes, bufferOf, FixedBytes, type Value } from './value.js'

/** A value as plain JSON that keeps its type and every digit. Databases hold this form, so it may only be added to. */
export type StoredValue =
  | null
  | boolean
  | string
  | StoredValue[]
  | { map: [string, StoredValue][] }
  | { number: string; computed?: true }
  | { bytes: string; as?: 'fixed' | 'address' }

export function storeValue(value: Value): StoredValue {
  if (value instanceof Decimal) return { number: value.toString(), ...(value.isComputed && { computed: true }) }
  if (value instanceof Uint8Array) {
    const as = value instanceof FixedBytes ? 'fixed' : value instanceof AddressBytes ? 'address' : undefined
    return { bytes: bufferOf(value).toString('hex'), ...(as && { as }) }
  }
  if (Array.isArray(value)) return value.map(storeValue)
  return value instanceof Map ? { map: [...value].map(([key, item]) => [key, storeValue(item)]) } : value
}

export function restoreValue(stored: StoredValue): Value {
  if (stored === null || typeof stored !== 'object') return stored
  if (Array.isArray(stored)) return stored.map(restoreValue)
  if ('map' in stored) return new Map(stored.map.map(([key, item]) => [key, restoreValue(item)]))
  if ('bytes' in stored) {
    const bytes = Buffer.from(stored.bytes, 'hex')
    return stored.as === 'fixed' ? new FixedBytes(bytes) : stored.as === 'address' ? new AddressBytes(bytes) : bytes
  }
  const number = Decimal.parse(stored.number)
  if (!number) throw new Error('A stored value is damaged.')
  return stored.computed ? number.asComputed() : number
}
