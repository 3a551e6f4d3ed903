import { onTestFinished } from 'vitest'
import { serve } from '../servers.js'

export type Market = {
  url: string
  /** The price's whole part. */
  level: number
  /** While set, the replies have this level, and don't count as real quotes. */
  fakeLevel?: number
  /** When the market quoted this answer of 8 decimals, if it ever did. */
  quotedAt(answer: bigint): number | undefined
}

/** A source whose every reply differs in its last digits, so that a price on chain shows when it was observed. */
export async function serveMarket(now: () => number): Promise<Market> {
  const times = new Map<bigint, number>()
  let replies = 0
  const { url, stop } = await serve((_, response) => {
    const price = `${market.fakeLevel ?? market.level}.${String(++replies).padStart(8, '0')}`
    if (market.fakeLevel === undefined) times.set(BigInt(price.replace('.', '')), now())
    response.setHeader('date', new Date(now()).toUTCString()).end(JSON.stringify({ price }))
  })
  onTestFinished(stop)
  const market: Market = { url, level: 2_000, quotedAt: (answer) => times.get(answer) }
  return market
}
