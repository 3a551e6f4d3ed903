import { Hono } from 'hono'
import { formatAmount } from '../common/decimals.js'
import { practiceFeed } from './addresses.js'

const START_CENTS = 2000_00
const ETH_PER_BTC = 30

/** Three exchanges, each with its own reply format, and its own offset in cents from the true price. */
const exchanges = [
  { name: 'north', offset: -150, path: 'price', reply: (price: string) => ({ symbol: 'ETHUSD', price }) },
  { name: 'south', offset: 0, path: 'data,amount', reply: (amount: string) => ({ data: { base: 'ETH', amount } }) },
  { name: 'west', offset: 325, path: 'ticker,0,last', reply: (last: string) => ({ ticker: [{ last }] }) },
]

export type PriceSource = { name: string; url: string; path: string; isUp: boolean }

export type PriceSources = {
  routes: Hono
  sources: PriceSource[]
  /** Moves the price a little, at random. Until this is called, the sources' median is 2000. */
  drift(): void
}

/** @param baseUrl Where the routes will be served. */
export function createPriceSources(baseUrl: string): PriceSources {
  let cents = START_CENTS
  const price = (amount: number): string => formatAmount(BigInt(amount), 2)
  const routes = new Hono().get(practiceFeed().pricePath, (context) =>
    context.json({ data: { amount: price(cents * ETH_PER_BTC) } }),
  )
  const sources = exchanges.map(({ name, offset, path, reply }) => {
    const source = { name, url: `${baseUrl}/prices/${name}`, path, isUp: true }
    routes.get(`/prices/${name}`, (context) =>
      source.isUp ? context.json(reply(price(cents + offset))) : context.text('This source is stopped.', 503),
    )
    return source
  })

  return {
    routes,
    sources,
    drift() {
      // Reverting towards the starting price keeps it realistic in a run of several days.
      cents += Math.round((Math.random() - 0.5) * 800 + (START_CENTS - cents) / 100)
    },
  }
}
