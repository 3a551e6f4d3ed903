const MAX_CLIENTS = 10_000

/** A token bucket for each client, which holds two seconds' worth. It returns whether a request may pass. */
export function rateLimit(perSecond: number): (client: string, now: number) => boolean {
  const buckets = new Map<string, { tokens: number; at: number }>()
  const capacity = 2 * perSecond
  return (client, now) => {
    const last = buckets.get(client) ?? { tokens: capacity, at: now }
    const tokens = Math.min(capacity, last.tokens + ((now - last.at) * perSecond) / 1000)
    // A map keeps its order, so the first key is the least recently used.
    buckets.delete(client)
    if (buckets.size >= MAX_CLIENTS) buckets.delete(buckets.keys().next().value as string)
    buckets.set(client, { tokens: tokens >= 1 ? tokens - 1 : tokens, at: now })
    return tokens >= 1
  }
}
