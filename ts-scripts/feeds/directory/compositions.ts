// Finds feeds in the directory whose units chain to a pair. Pure functions.
import type { DirectoryEntry } from './entries.js'
import { findListed, isInUse, listedNameOf } from './names.js'
import { type Units, unitKey, unitsOf } from './units.js'

type Entries = readonly DirectoryEntry[]
/** `assets` are those that the legs pass, the last one first. */
type Route = { legs: DirectoryEntry[]; assets: string[]; cost: number }

/** One more leg costs more than any risk category, and a market price comes before a rate of the same pair. */
const LEG_COST = 10
const RATE_COST = 6
const CATEGORY_COSTS: Record<string, number> = { low: 0, medium: 1, high: 8, 'very high': 9 }
const OTHER_CATEGORY_COST = 3

/**
 * The best legs for a pair, from its base to its quote. Both assets are followed forwards to one that they are priced
 * in, so a major asset is never priced through a minor one, or through the rate of a token that wraps it.
 * @param mayBeDirect Whether a feed of the pair itself counts.
 */
export function findComposition(entries: Entries, pair: Units, mayBeDirect = false): DirectoryEntry[] | undefined {
  const usable = entries.flatMap((entry) => {
    const { kind, units } = unitsOf(entry.name, entry)
    if (!units || kind === 'nav' || !entry.heartbeat || !isInUse(entry)) return []
    const risk = CATEGORY_COSTS[entry.category ?? ''] ?? OTHER_CATEGORY_COST
    const cost = LEG_COST + risk + (kind === 'price' ? 0 : RATE_COST)
    return { entry, from: unitKey(units.base), to: unitKey(units.quote), cost }
  })
  // Of feeds that share a name, the one that the name finds comes first, so an SVR feed yields to the ordinary one.
  const steps = usable.filter(({ entry, from, to }) => {
    const named = findListed(entries, entry.name)
    return named === entry || !usable.some((other) => other.entry === named && other.from === from && other.to === to)
  })
  const routesFrom = (route: Route): Route[] => [
    route,
    ...steps.flatMap(({ entry, from, to, cost }) =>
      from === route.assets[0] && route.legs.length < 3 && !route.assets.includes(to)
        ? routesFrom({ legs: [...route.legs, entry], assets: [to, ...route.assets], cost: route.cost + cost })
        : [],
    ),
  ]
  const [ups = [], downs = []] = [pair.base, pair.quote].map((ticker) =>
    routesFrom({ legs: [], assets: [unitKey(ticker)], cost: 0 }),
  )

  const joined = ups.flatMap((up) =>
    downs.flatMap((down) => {
      const legs = [...up.legs, ...[...down.legs].reverse()]
      const meetsOnce = up.assets[0] === down.assets[0] && new Set([...up.assets, ...down.assets]).size > legs.length
      const isEnough = legs.length > (mayBeDirect || down.legs.length > 0 ? 0 : 1)
      return meetsOnce && isEnough && legs.length <= 3 ? { legs, cost: up.cost + down.cost } : []
    }),
  )
  return joined.sort((a, b) => a.cost - b.cost)[0]?.legs
}

/** The flags that name these legs. A name that a shell would interpret gives way to the address. */
export function legFlags(entries: Entries, legs: Entries): string {
  return legs
    .map((entry) => {
      const name = listedNameOf(entries, entry)
      return `--leg ${/^\w[\w .+/()-]*$/.test(name) ? `"${name}"` : entry.address}`
    })
    .join(' ')
}
