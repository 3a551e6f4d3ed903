import { keepSecret } from '../common/secrets.js'

const CARRIERS = /https?:\/\/(?:[^\s"'<>/@]*@)?[^\s"'<>/]*[^\s"'<>]*|\bheaders\s*=[^\]]*/gi

/** Marks what looks like a credential in a spec's URLs and headers, since a source may repeat it in a reply. */
export function keepJobSecrets(source: string): void {
  for (const [carrier] of source.matchAll(CARRIERS)) {
    const withoutHost = carrier.replace(/^https?:\/\/([^/@]*@)?[^/?]*/i, '$1 ')
    for (const [token] of withoutHost.matchAll(/[\w~%+-]{12,}/g)) {
      const isAddress = /^0x[\da-f]{40}$/i.test(token)
      if (!isAddress && (/\d/.test(token) || token.length >= 24)) keepSecret(token)
    }
  }
}
