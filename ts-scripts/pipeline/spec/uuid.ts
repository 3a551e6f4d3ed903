import { createHash } from 'node:crypto'
import { invalidInput } from '../../common/errors.js'
import { clip } from '../values/value.js'

const withDashes = (hex: string): string => hex.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5')

/** A UUID in lower case with its dashes, from any form that Chainlink takes. */
export function parseUuid(text: string): string {
  const bare = text
    .trim()
    .toLowerCase()
    .replace(/^urn:uuid:|^\{(.*)\}$/, '$1')
  if (/^[\da-f]{8}(-?)(?:[\da-f]{4}\1){3}[\da-f]{12}$/.test(bare)) return withDashes(bare.replaceAll('-', ''))
  throw invalidInput(`"${clip(text)}" is not a UUID, which is 32 hex digits in groups of 8-4-4-4-12.`)
}

/** The same UUID, of version 8, for the same parts. Job ids come from it, so it must never change. */
export function derivedUuid(...parts: string[]): string {
  const hex = createHash('sha256').update(JSON.stringify(parts)).digest('hex')
  return withDashes(`${hex.slice(0, 12)}8${hex.slice(13, 16)}8${hex.slice(17)}`)
}
