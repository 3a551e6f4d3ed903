// Looks up a directory entry by name or by pair, and finds a unique name for an entry.
import { FeedwrightError } from '../../common/errors.js'
import { didYouMean } from '../../common/suggest.js'
import { printable } from '../../common/text.js'
import { KIND_NAMES, nameKey, pairIn, tidyName } from '../feed-description.js'
import { isListedName, toPair } from '../feed-name.js'
import type { DirectoryEntry } from './entries.js'

type Entries = readonly DirectoryEntry[]

const MAX_SHOWN = 8

/** The precedence among entries that share a name. A pair matches only the first three. */
const PRECEDENCE = ['ordinary', 'shared-svr', 'backup-svr', 'dedicated-svr', 'deprecating', 'hidden'] as const
const LAST_FOR_PAIRS = PRECEDENCE.indexOf('backup-svr')

/**
 * Chainlink's pages distinguish SVR feeds by key: `-shared-svr-2` is the public one, `-shared-svr` is its predecessor,
 * and any other is Aave's. If there are two proxies, `proxyAddress` is the standard one.
 */
function classOf({ id, marks, secondaryAddress }: DirectoryEntry): (typeof PRECEDENCE)[number] {
  if (marks.includes('hidden')) return 'hidden'
  if (marks.includes('deprecating')) return 'deprecating'
  if (!marks.includes('svr')) return 'ordinary'
  if (secondaryAddress && /-shared-svr-\d+$/.test(id)) return 'shared-svr'
  return secondaryAddress && id.endsWith('-shared-svr') ? 'backup-svr' : 'dedicated-svr'
}

const rankOf = (entry: DirectoryEntry): number => PRECEDENCE.indexOf(classOf(entry))
const isSpeltAs = ({ name }: DirectoryEntry, text: string): boolean =>
  tidyName(name).toLowerCase() === tidyName(text).toLowerCase()
const qualified = ({ name }: DirectoryEntry, qualifier: string): string => tidyName(`${name} (${qualifier})`)

/** Whether it is public, and neither hidden nor about to be shut down. */
export const isInUse = (entry: DirectoryEntry): boolean => rankOf(entry) <= LAST_FOR_PAIRS

/** Whether a lookup of the pair may give this entry: it is a market price, or the "pair" is a name like JAAA NAV. */
export function canAnswerPair({ kind = 'price', name }: DirectoryEntry, pair: string): boolean {
  return kind === 'price' || (toPair(name) === pair && (kind === 'other' || !/[/-]/.test(name)))
}

type Index = { byName: Map<string, DirectoryEntry[]>; byKey: Map<string, DirectoryEntry[]> }

const indexes = new WeakMap<Entries, Index>()

function indexOf(entries: Entries): Index {
  const known = indexes.get(entries)
  if (known) return known
  const index: Index = { byName: new Map(), byKey: new Map() }
  const add = (map: Index['byName'], text: string, entry: DirectoryEntry): void => {
    const key = nameKey(text)
    if (!map.get(key)?.push(entry)) map.set(key, [entry])
  }
  for (const entry of entries) {
    add(index.byName, entry.name, entry)
    for (const key of [entry.id, qualified(entry, entry.id), qualified(entry, entry.address)]) {
      add(index.byKey, key, entry)
    }
  }
  indexes.set(entries, index)
  return index
}

/** A key that looks like a pair is not matched: `weth-eth` is the key of wstETH's exchange rate. */
function entriesCalled(entries: Entries, text: string): Entries {
  const { byName, byKey } = indexOf(entries)
  const key = nameKey(text)
  return byName.get(key) ?? (toPair(text) ? undefined : byKey.get(key)) ?? []
}

/** Picks the entry with the highest precedence. A tie goes to the exact spelling, and then to the matching key. */
function choose(candidates: Entries, text: string): { entry?: DirectoryEntry; ties: Entries } {
  const best = candidates.reduce((rank, entry) => Math.min(rank, rankOf(entry)), Number.POSITIVE_INFINITY)
  const ties = candidates.filter((entry) => rankOf(entry) === best)
  const [name, key] = [tidyName(text), nameKey(text)]
  const spelt = ties.filter((entry) => tidyName(entry.name) === name)
  const keyed = ties.filter(({ id }) => nameKey(id) === key)
  const only = [ties, spelt, keyed].find((some) => some[0] && some.every(({ address }) => address === some[0]?.address))
  return { entry: only?.[0], ties }
}

/** Finds an entry by the name that `feeds list` prints. A pair must be spelt as listed, ignoring case. */
export function findListed(entries: Entries, text: string): DirectoryEntry | undefined {
  const called = entriesCalled(entries, text)
  const pair = toPair(text)
  if (!pair) return choose(called, text).entry

  const ofPair = called.filter((entry) => canAnswerPair(entry, pair))
  // gmBTC / USD is calculated and has no market price, so it can only be found by its name.
  const { entry } = choose(ofPair.length > 0 ? ofPair : called.filter(({ kind }) => kind === 'calculated'), text)
  return entry && isSpeltAs(entry, text) ? entry : undefined
}

/** What `feeds list` prints for an entry: its name, plus its key or address if the name alone finds another entry. */
export function listedNameOf(entries: Entries, entry: DirectoryEntry): string {
  const findsEntry = (text: string): boolean =>
    (toPair(text) !== undefined || isListedName(text)) && findListed(entries, text)?.address === entry.address
  const name = tidyName(entry.name)
  const names = entry.id === entry.name ? [name] : [name, qualified(entry, entry.id)]
  return names.find(findsEntry) ?? qualified(entry, entry.address)
}

export type PairMatch = { entry: DirectoryEntry; warning?: string } | { entry?: undefined; error?: FeedwrightError }

/** Finds a pair's market price. If several match, it picks the one whose key is the pair, with a warning. */
export function matchPair(entries: Entries, pair: string): PairMatch {
  const named = entriesCalled(entries, pair.replace('-', '/')).filter(({ name }) => toPair(name) === pair)
  const usable = named.filter((entry) => canAnswerPair(entry, pair) && rankOf(entry) <= LAST_FOR_PAIRS)
  const { entry, ties } = choose(usable, pair)
  if (entry) {
    const others = ties.filter(({ address }) => address !== entry.address)
    if (others.length === 0) return { entry }
    const [taken, left] = [[entry], others].map((some) => some.map(addressAndKeyOf).join(', '))
    return { entry, warning: `${printable(entry.name)} is taken to mean ${taken}, and not ${left}.` }
  }
  if (ties.length > 0) return { error: ambiguous('several such feeds', entries, ties) }

  const related = entries.filter((other) => named.includes(other) || isAbout(other, pair))
  if (related.length === 0) return {}
  return { error: ambiguous('no ordinary market price of that pair, only', entries, related) }
}

function isAbout({ name, baseAsset, quoteAsset, kind }: DirectoryEntry, pair: string): boolean {
  const { base, quote } = pairIn(name) ?? {}
  // "JAAA NAV" names no currency.
  const stated = kind === 'price' || base ? [base, quote] : [baseAsset ?? name.split(' ')[0], quoteAsset ?? 'usd']
  return stated.join('-').toLowerCase() === pair
}

/** The error for a name, other than a pair, that `findListed` does not find. */
export function unlistedError(entries: Entries, text: string): FeedwrightError {
  const { ties } = choose(entriesCalled(entries, text), text)
  if (ties.length > 0) return ambiguous('several such feeds', entries, ties)

  const names = new Map(entries.map((entry) => listedNameOf(entries, entry)).map((name) => [nameKey(name), name]))
  const hint = didYouMean(nameKey(text), [...names.keys()]).replace(/"(.*)"/, (_, key) => `"${names.get(key)}"`)
  return new FeedwrightError('not-listed', `the feed directory has no such name.${hint}`)
}

/** A "did you mean" hint for an unknown pair. */
export function suggestPair(entries: Entries, pair: string): string {
  const pairs = entries.flatMap((entry) => {
    const own = toPair(entry.name)
    return own && rankOf(entry) <= LAST_FOR_PAIRS && canAnswerPair(entry, own) ? own : []
  })
  // A ticker that the directory knows is no typo: cbETH/USD must not be sent to ETH/USD, or to cbETH/ETH.
  const known = entries.flatMap(({ name }) => Object.values(pairIn(name) ?? {}))
  const keepsKnown = (other: string): boolean =>
    pair.split('-').every((ticker, i) => !known.includes(ticker) || ticker === other.split('-')[i])
  return didYouMean(pair, pairs.filter(keepsKnown))
}

function addressAndKeyOf({ address, id, marks }: DirectoryEntry): string {
  return `${address} (${[printable(id), ...marks].join(', ')})`
}

function ambiguous(what: string, entries: Entries, candidates: Entries): FeedwrightError {
  const shown = candidates.slice(0, MAX_SHOWN).map((entry) => {
    const kind = entry.kind && entry.kind !== 'price' ? `, ${KIND_NAMES[entry.kind]},` : ''
    return `"${listedNameOf(entries, entry)}"${kind} at ${addressAndKeyOf(entry)}`
  })
  const more = candidates.length > MAX_SHOWN ? `; and ${candidates.length - MAX_SHOWN} more` : ''
  return new FeedwrightError('ambiguous-feed', `the directory has ${what}: ${shown.join('; ')}${more}.`)
}
