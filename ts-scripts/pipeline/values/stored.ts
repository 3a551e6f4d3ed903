import { HIDDEN } from '../../common/secrets.js'
import { Decimal } from './decimal.js'
import { type MaskedText, maskSecrets, unmask, unmaskOrHide } from './masked-text.js'
import { AddressBytes, bufferOf, FixedBytes, isSecretNumber, type Value, withoutSecrets } from './value.js'

/** A value as plain JSON that keeps its type and every digit. Databases hold this form, so it may only be added to. */
export type StoredValue =
  | null
  | boolean
  | MaskedText
  | StoredValue[]
  | { map: [MaskedText, StoredValue][] }
  | { number: MaskedText; computed?: true }
  | { bytes: MaskedText; as?: 'fixed' | 'address' }

const HIDDEN_IN_HEX = Buffer.from(HIDDEN).toString('hex')

export class LostSecretError extends Error {
  constructor() {
    super('it held a secret that has changed since it was stored.')
  }
}

export function storeValue(value: Value): StoredValue {
  if (typeof value === 'string') return maskSecrets(value)
  if (value instanceof Decimal) {
    const text = value.toString()
    return { number: isSecretNumber(value) ? maskSecrets(text) : text, ...(value.isComputed && { computed: true }) }
  }
  if (value instanceof Uint8Array) {
    const as = value instanceof FixedBytes ? 'fixed' : value instanceof AddressBytes ? 'address' : undefined
    return { bytes: maskSecrets(bufferOf(value).toString('hex')), ...(as && { as }) }
  }
  if (Array.isArray(value)) return value.map(storeValue)
  return value instanceof Map ? { map: [...value].map(([key, item]) => [maskSecrets(key), storeValue(item)]) } : value
}

/** The value as it was. It throws a `LostSecretError` if this process lacks a secret that it held. */
export function restoreValue(stored: StoredValue): Value {
  return read(stored, (masked) => {
    const text = unmask(masked)
    if (text === undefined) throw new LostSecretError()
    return text
  })
}

export function restoreWithoutSecrets(stored: StoredValue): Value {
  return withoutSecrets(read(stored, unmaskOrHide))
}

function read(stored: StoredValue, textOf: (text: MaskedText, mark?: string) => string): Value {
  if (stored === null || typeof stored !== 'object') return stored
  if (Array.isArray(stored)) return stored.map((item) => read(item, textOf))
  if ('sealed' in stored) return textOf(stored)
  if ('map' in stored) return new Map(stored.map.map(([key, item]) => [textOf(key), read(item, textOf)]))
  if ('bytes' in stored) {
    const bytes = Buffer.from(textOf(stored.bytes, HIDDEN_IN_HEX), 'hex')
    return stored.as === 'fixed' ? new FixedBytes(bytes) : stored.as === 'address' ? new AddressBytes(bytes) : bytes
  }
  const text = textOf(stored.number)
  if (text === HIDDEN) return text
  const number = Decimal.parse(text)
  if (!number) throw new Error('A stored value is damaged.')
  return stored.computed ? number.asComputed() : number
}
