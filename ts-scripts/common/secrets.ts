const secrets = new Set<string>()

/** Marks text that `redact` must hide from now on. Very short text is left, since it would match ordinary words. */
export function keepSecret(text: string): void {
  if (text.length >= 4) secrets.add(text)
}

/** Marks the parts of a URL where providers put credentials: the user, the password, the path and the query. */
export function keepUrlSecret(text: string): void {
  if (!URL.canParse(text)) return
  const { username, password, pathname, searchParams } = new URL(text)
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
  let safe = text.replace(/\b(?:https?|wss?|postgres(?:ql)?):\/\/[^\s"'<>]*[^\s"'<>.,:;)]/gi, originOf)
  for (const secret of [...secrets].sort((a, b) => b.length - a.length)) safe = safe.replaceAll(secret, '[hidden]')
  return safe
}
