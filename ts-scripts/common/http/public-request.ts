import { publicOnly } from './address-guard.js'
import { jsonRequest } from './json-request.js'
import { httpRequest } from './request.js'

export type PublicRequest = {
  url: string
  /** Makes it a POST. */
  json?: object
  /** Origins that may be at any address. A redirect away from one is checked like any other. */
  trustedOrigins: readonly string[]
  timeoutMs: number
  maxBytes: number
  signal: AbortSignal
}

const MAX_REDIRECTS = 3

/** Asks for JSON at a URL from an untrusted source. It exposes no type of Node's, so a browser build can swap this file. */
export async function publicRequest({ json, ...request }: PublicRequest): Promise<{ status: number; text: string }> {
  const { status, body } = await httpRequest({
    ...request,
    ...jsonRequest(json),
    maxRedirects: MAX_REDIRECTS,
    guard: publicOnly,
  })
  return { status, text: body.toString() }
}
