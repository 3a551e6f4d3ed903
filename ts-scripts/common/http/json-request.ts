/** The method, headers and body that ask for JSON: a POST of `json` if it is given, and otherwise a GET. */
export function jsonRequest(json?: object): { method: string; headers: Record<string, string>; body?: string } {
  return {
    method: json ? 'POST' : 'GET',
    headers: { accept: 'application/json', ...(json && { 'content-type': 'application/json' }) },
    body: json && JSON.stringify(json),
  }
}
