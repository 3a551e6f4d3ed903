import { httpRequest } from '../../common/http/request.js'

export type Request = {
  url: string
  method: string
  headers: Record<string, string>
  body?: string
  timeoutMs: number
  maxBytes: number
  signal: AbortSignal
}

export type Reply = { status: number; text: string; retryAfter?: string; location?: string }

/** Follows no redirect, since a request holds the API key. It exposes no type of Node's, so a browser build can swap this file. */
export async function sendRequest(request: Request): Promise<Reply> {
  const { status, headers, body } = await httpRequest({ ...request, maxRedirects: 0 })
  return { status, text: body.toString(), retryAfter: headers['retry-after'], location: headers.location }
}
