// What looks like a credential in a spec is marked as one, since a source may repeat it in a reply.
import { keepSecret } from '../../common/secrets.js'

const VARIABLES = /\$\{\w+\}|\$\([\w.\s]+\)/g
const URLS_AND_HEADERS = /https?:\/\/[^\s"'<>]*|\bheaders\s*=[^\]]*/gi
const NAME = '[\\w-]{0,40}(?:key|token|secret|password|passphrase|auth|authorization|cookie|signature|app_?id)'
const IN_QUERY = new RegExp(`[?&]${NAME}=([^&#\\s"'<>\\\\]+)`, 'gi')
/** A header in its list, or a field of a body. Inside a quoted attribute, their quotes are escaped. */
const IN_JSON = new RegExp(`"${NAME}\\\\?"\\s*[,:]\\s*\\\\?"(?:(?:bearer|basic|token|apikey) +)?([^"\\\\]+)`, 'gi')
const IN_USER = /:\/\/(?:[^\s"'<>/@:]*:)?([^\s"'<>/@:]+):?@/g

/** Addresses, and numbers such as amounts and ports, are needed in logs and are no credentials. */
export function isPublicValue(text: string): boolean {
  return /^(0x[\da-f]{40}|-?\d{1,7}(\.\d+)?(e\d+|ms|[smh])?|\d+0000|true|false)$/i.test(text)
}

export function keepJobSecrets(source: string): void {
  const text = source.replace(VARIABLES, '\n')
  for (const [part] of text.matchAll(URLS_AND_HEADERS)) keepTokens(part.replace(/^https?:\/\/([^/@]*@)?[^/?]*/i, '$1 '))
  for (const pattern of [IN_QUERY, IN_JSON, IN_USER]) {
    for (const [, value = ''] of text.matchAll(pattern)) if (value.length >= 6 && !value.includes('\n')) keep(value)
  }
}

/** Marks the words of a text that are so long and random that they must be keys. */
export function keepTokens(text: string): void {
  for (const [token] of text.matchAll(/[\w~%+-]{12,}/g)) if (/\d/.test(token) || token.length >= 24) keep(token)
}

function keep(value: string): void {
  if (isPublicValue(value)) return
  keepSecret(value)
  keepSecret(new URLSearchParams(`value=${value.replace(/[+&]/g, encodeURIComponent)}`).get('value') ?? '')
}
