import { isDistinctive } from './secret-forms.js'

/** A form is looked up by its first and its last characters, so the cost of a search does not grow with the secrets. */
const ANCHOR = 8
/** A short piece of hex reveals little, and occurs by chance in hashes. */
const MIN_HEX_PIECE = 16

/** The text from `start` to `end` is the part of `form` that begins at `offset`. */
export type SecretMatch = { start: number; end: number; form: string; offset: number }

/** Each step shifts out a character, so a hash depends on the last eight alone. */
const roll = (hash: number, code: number): number => (hash << 4) ^ code

/** Finds texts, whole or cut at one end. */
export class SecretIndex {
  readonly forms = new Set<string>()
  private readonly short: string[] = []
  private readonly byAnchor = new Map<number, string[]>()

  add(form: string): void {
    if (this.forms.has(form)) return
    this.forms.add(form)
    if (form.length < ANCHOR) this.short.push(form)
    else {
      for (const anchor of new Set([form.slice(0, ANCHOR), form.slice(-ANCHOR)])) {
        const hash = anchor.split('').reduce((sum, char) => roll(sum, char.charCodeAt(0)), 0)
        const known = this.byAnchor.get(hash)
        if (known) known.push(form)
        else this.byAnchor.set(hash, [form])
      }
    }
  }

  /** In order, and none inside another. Two may overlap. */
  find(text: string): SecretMatch[] {
    const matches: SecretMatch[] = []
    for (const form of this.short) {
      for (let start = text.indexOf(form); start >= 0; start = text.indexOf(form, start + form.length)) {
        matches.push({ start, end: start + form.length, form, offset: 0 })
      }
    }
    for (let at = 0, hash = 0; at < text.length && this.byAnchor.size > 0; at++) {
      hash = roll(hash, text.charCodeAt(at))
      const candidates = this.byAnchor.get(hash)
      if (candidates) for (const form of candidates) matches.push(...matchesAt(text, at + 1 - ANCHOR, form))
    }

    let covered = 0
    return matches
      .sort((a, b) => a.start - b.start || b.end - a.end)
      .filter(({ end }) => {
        const isNew = end > covered
        covered = Math.max(covered, end)
        return isNew
      })
  }
}

/** The form's start that begins with the anchor at this place, and its end that finishes with it. */
function matchesAt(text: string, anchor: number, form: string): SecretMatch[] {
  const end = anchor + ANCHOR
  let [head, tail] = [0, 0]
  while (head < form.length && text[anchor + head] === form[head]) head++
  while (tail < form.length && text[end - 1 - tail] === form[form.length - 1 - tail]) tail++
  return [
    { start: anchor, end: anchor + head, form, offset: 0 },
    { start: end - tail, end, form, offset: form.length - tail },
  ].filter((match) => revealsSecret(text, match))
}

function revealsSecret(text: string, { start, end, form, offset }: SecretMatch): boolean {
  const piece = text.slice(start, end)
  if (piece.length === form.length) return true
  if (piece.length < ANCHOR) return false
  if (/^(…|\.\.\.|\*\*)/.test(text.slice(end, end + 3))) return true
  // Plain letters that stop in the middle of the secret's word, and at the end of the text's.
  if (
    offset === 0 &&
    /^[a-z]{2}$/i.test(form.slice(piece.length - 1, piece.length + 1)) &&
    !/\w/.test(text[end] ?? '') &&
    !/\d/.test(piece)
  )
    return true
  return isDistinctive(piece) && (piece.length >= MIN_HEX_PIECE || !/^(?:[2-7][\da-f])+$/.test(form))
}
