/** The wait in milliseconds that a `Retry-After` header asks for, in seconds or as a date. */
export function parseRetryAfter(header = ''): number | undefined {
  const text = header.trim()
  const wait = /^\d+(\.\d+)?$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now()
  return wait > 0 ? wait : undefined
}
