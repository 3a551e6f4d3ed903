// Replaces public-request.ts in a browser, which shows a page neither a host's address nor a redirect's target.

import { FeedwrightError } from '../errors.js'
import { fetchText } from './fetch-text.js'
import { jsonRequest } from './json-request.js'
import type * as node from './public-request.js'

/** An IP address, which `URL` has put into its usual form, a name without a dot, or a name for local use. */
const NOT_PUBLIC = /^[\d.]+$|^\[|^[^.]*\.*$|\.(localhost|local|localdomain|internal|lan|home\.arpa)\.*$/

export const publicRequest: typeof node.publicRequest = async ({ json, trustedOrigins, ...request }) => {
  const { origin, hostname } = new URL(request.url)
  if (NOT_PUBLIC.test(hostname) && !trustedOrigins.includes(origin)) {
    throw new FeedwrightError('http-blocked', `${origin} is refused: it has no public host name.`)
  }
  const init: RequestInit = {
    ...jsonRequest(json),
    credentials: 'omit',
    referrerPolicy: 'no-referrer',
    redirect: 'manual',
  }
  return fetchText({ ...request, init })
}
