import { invalidInput } from '../../common/errors.js'
import { hideSecrets, keepUrlSecret } from '../../common/secrets.js'

export const ETHERSCAN_URL = 'https://api.etherscan.io/v2/api'

/** The error does not repeat the text, since it may hold a key. */
export function parseVerifierUrl(text: string): URL {
  const url = URL.canParse(text.trim()) ? new URL(text.trim()) : undefined
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') {
    throw invalidInput("the verifier's URL is not valid. It must start with http:// or https://, and then name a host.")
  }
  keepUrlSecret(url.href)
  return url
}

/** A page on the API's own server. Credentials in the API's URL stay out of it. */
export function pageAt({ origin }: URL, folder: string, page: string): string {
  return `${origin}${hideSecrets(folder) === folder ? folder : ''}${page}`
}
