import { Hono } from 'hono'
import { formatAmount } from '../common/decimals.js'
import type { Log } from '../common/log.js'
import { listen } from '../web/server.js'

const START_CENTS = 2000_00

/** Three exchanges, each with its own form of reply, and its own distance in cents from the true price. */
const exchanges = [
  { name: 'north', offset: -150, path: 'price', reply: (price: string) => ({ symbol: 'ETHUSD', price }) },
  { name: 'south', offset: 0, path: 'data,amount', reply: (amount: string) => ({ data: { base: 'ETH', amount } }) },
  { name: 'west', offset: 325, path: 'ticker,0,last', reply: (last: string) => ({ ticker: [{ last }] }) },
]

export type PriceSource = { name: string; url: string; path: string; isUp: boolean }

export type PriceSources = {
  sources: PriceSource[]
  /** Moves the price a little, at random. Until this is called, the sources' median is 2000. */
  drift(): void
  close(): Promise<void>
}

export async function servePriceSources(log: Log): Promise<PriceSources> {
  const server = await listen({ host: '127.0.0.1', port: 0 }, log)
  let cents = START_CENTS
  const app = new Hono()
  const sources = exchanges.map(({ name, offset, path, reply }) => {
    const source = { name, url: `${server.url}/${name}`, path, isUp: true }
    app.get(`/${name}`, (context) =>
      source.isUp
        ? context.json(reply(formatAmount(BigInt(cents + offset), 2)))
        : context.text('This source is stopped.', 503),
    )
    return source
  })
  server.serve(app)

  return {
    sources,
    close: server.close,
    drift() {
      // The pull towards the start keeps a run of days near it.
      cents += Math.round((Math.random() - 0.5) * 800 + (START_CENTS - cents) / 100)
    },
  }
}
