import { formsOf } from './secret-forms.js'
import { SecretIndex, type SecretMatch } from './secret-index.js'

export const HIDDEN = '[hidden]'

/** A character that may belong to the rest of a truncated key. */
const KEY_CHARACTER = /[^\s"'<>&,;…]/

const index = new SecretIndex()
/** Indexed on first use, since most commands never need the index. */
const unindexed = new Set<string>()

/** Marks text that `redact` must hide from now on. Very short text is left, since it would match ordinary words. */
export function keepSecret(text: string): void {
  if (text.length >= 4) unindexed.add(text)
}

function currentIndex(): SecretIndex {
  for (const secret of unindexed) for (const form of formsOf(secret)) index.add(form)
  unindexed.clear()
  return index
}

/** Each known secret in each of its spellings. */
export function secretForms(): ReadonlySet<string> {
  return currentIndex().forms
}

/** Where a text holds a known secret: as it is, escaped or encoded, and whole or cut at one end. */
export function findSecrets(text: string): SecretMatch[] {
  return currentIndex().find(text)
}

export function hideSecrets(text: string): string {
  let [safe, done] = ['', 0]
  for (let { start, end, form, offset } of findSecrets(text)) {
    if (end <= done) continue
    // The word around a piece goes with it, or whoever sends guesses could learn a secret character by character.
    if (offset + end - start < form.length) while (KEY_CHARACTER.test(text[end] ?? ' ')) end++
    if (offset > 0) while (start > done && KEY_CHARACTER.test(text[start - 1] ?? ' ')) start--
    if (start >= done) safe += text.slice(done, start) + HIDDEN
    done = end
  }
  return safe + text.slice(done)
}

/** Marks the parts of a URL where providers put credentials: the user, the password, the path and the query. */
export function keepUrlSecret(text: string): void {
  if (!URL.canParse(text)) return
  const { username, password, pathname, searchParams } = new URL(text)
  // An explorer's URL may name the chain, whose id also stands in paths and messages.
  searchParams.delete('chainid')
  const tokens = pathname.split('/').filter((part) => part.length >= 12 || (part.length >= 6 && /\d/.test(part)))
  for (const part of [password || username, ...tokens, ...searchParams.values()]) {
    keepSecret(part)
    keepSecret(new URLSearchParams(`part=${part.replaceAll('+', '%2B')}`).get('part') ?? '')
  }
}

/** A URL's scheme, host and port, which is all of it that is safe to show. */
export function originOf(url: string): string {
  if (!URL.canParse(url)) return '[a URL]'
  const { protocol, host } = new URL(url)
  return `${protocol}//${host}`
}

/** Hides every known secret, and all but the origin of every URL. */
export function redact(text: string): string {
  return hideSecrets(text.replace(/\b(?:https?|wss?|postgres(?:ql)?):\/\/[^\s"'<>]*[^\s"'<>.,:;)]/gi, originOf))
}
