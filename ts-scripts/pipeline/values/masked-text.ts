// Text for the store, with each secret replaced by a reference. Only a process that knows the secrets can restore it.
import { createHash } from 'node:crypto'
import { findSecrets, HIDDEN, secretForms } from '../../common/secrets.js'

type Reference = { secret: string; from: number; to: number }
/** The key `sealed` and the digest's prefix are part of the stored format. */
export type MaskedText = string | { sealed: (string | Reference)[] }

const digests = new Map<string, string>()

function digestOf(form: string): string {
  const digest = digests.get(form) ?? createHash('sha256').update(`sealed ${form}`).digest('hex').slice(0, 16)
  digests.set(form, digest)
  return digest
}

export function maskSecrets(text: string): MaskedText {
  const parts: (string | Reference)[] = []
  let done = 0
  for (const { start, end, form, offset } of findSecrets(text)) {
    const overlap = Math.max(done - start, 0)
    parts.push(text.slice(done, start), { secret: digestOf(form), from: offset + overlap, to: offset + end - start })
    done = end
  }
  return done === 0 ? text : { sealed: [...parts, text.slice(done)] }
}

function partsOf(text: MaskedText): (string | undefined)[] {
  if (typeof text === 'string') return [text]
  const forms = new Map([...secretForms()].map((form) => [digestOf(form), form]))
  return text.sealed.map((part) =>
    typeof part === 'string' ? part : forms.get(part.secret)?.slice(part.from, part.to),
  )
}

/** Undefined if this process lacks one of its secrets. */
export function unmask(text: MaskedText): string | undefined {
  const parts = partsOf(text)
  return parts.includes(undefined) ? undefined : parts.join('')
}

/** Writes `mark` in place of each secret that this process lacks. */
export function unmaskOrHide(text: MaskedText, mark = HIDDEN): string {
  return partsOf(text)
    .map((part) => part ?? mark)
    .join('')
}

/** Whether a text equals the masked one, apart from its secrets. */
export function matchesMasked(stored: MaskedText, text: string): boolean {
  if (typeof stored === 'string') return stored === text
  const literals = stored.sealed.filter((part) => typeof part === 'string')
  let done = 0
  for (const [i, literal] of literals.entries()) {
    const start = i === literals.length - 1 ? text.length - literal.length : text.indexOf(literal, done)
    const gap = text.slice(done, start)
    if (start < done || !text.startsWith(literal, start) || (i === 0 ? gap !== '' : /[\s"]/.test(gap))) return false
    done = start + literal.length
  }
  return true
}
