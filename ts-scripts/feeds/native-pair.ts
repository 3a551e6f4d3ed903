import type { Network } from '../chain/networks.js'

/** The pair that prices a chain's own currency in USD. Rootstock's currency is bitcoin under another name. */
export function nativePairOf({ currency }: Network): { pair: string; description: string } {
  const base = /^t?RBTC$/.test(currency) ? 'BTC' : currency
  return { pair: `${base.toLowerCase()}-usd`, description: `${base} / USD` }
}
