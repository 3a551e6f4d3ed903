// Chainlink's directory of a chain's feeds: its format, and how a feed is found in it. It knows no chain or network.
import { type Address, getAddress, isAddress, zeroAddress } from 'viem'
import { FeedwrightError } from '../common/errors.js'
import { printable } from '../common/text.js'
import { toPair } from './feed-name.js'

export type DirectoryEntry = {
  /** Chainlink's own key, such as `eth-usd` or `eth-usd-svr`. Several entries can share a name. */
  id: string
  /** Such as `ETH / USD`. */
  name: string
  /** Such as `Ethereum`. */
  assetName: string
  /** The proxy. */
  address: Address
  /** The aggregator when the directory was written. */
  aggregator?: Address
  /** The second proxy that an SVR feed has. */
  secondaryAddress?: Address
  decimals?: number
  /** The longest time between answers, in seconds. */
  heartbeat?: number
  /** The change of price that brings a new answer, in percent, as a decimal. */
  deviation?: string
  /** Chainlink's grade of the market's risk, such as `low`, `high` or `custom`. */
  category?: string
  /** Such as `Crypto`, `Forex` or `NYSE`. */
  marketHours?: string
  /** As the directory writes it. */
  shutdownDate?: string
  /** `svr` is a feed whose answers can be delayed for an auction of the liquidations that they cause. */
  marks: ('hidden' | 'deprecating' | 'svr')[]
}

const JSON_HINT = ' (which has no comments, trailing commas or NaN)'

type Row = Record<string, unknown>

const isRow = (value: unknown): value is Row => typeof value === 'object' && value !== null && !Array.isArray(value)
const textIn = (value: unknown): string | undefined => (typeof value === 'string' && value.trim()) || undefined

function addressIn(value: unknown): Address | undefined {
  const text = textIn(value) ?? ''
  return isAddress(text, { strict: false }) && text !== zeroAddress ? getAddress(text) : undefined
}

function decimalIn(value: unknown): string | undefined {
  const text = typeof value === 'number' ? String(value) : textIn(value)
  return /^\d{1,10}(\.\d+)?$/.test(text ?? '') ? text : undefined
}

function integerIn(value: unknown): number | undefined {
  const number = Number(decimalIn(value))
  return Number.isInteger(number) ? number : undefined
}

const strictKeys = { proxyAddress: addressIn, heartbeat: integerIn, decimals: integerIn, threshold: decimalIn }

/**
 * The entries that a consumer can read. Data Streams share the file and have no proxy, and a bundle feed has no price.
 * @param source Names the file in an error.
 * @param onFlaw Told of each value that is there and cannot be used.
 */
export function parseDirectory(text: string, source: string, onFlaw?: (flaw: string) => void): DirectoryEntry[] {
  const refuse = (reason: string): FeedwrightError =>
    new FeedwrightError('invalid-directory', `${source} is not a feed directory: ${reason}.`)
  if (text.trim() === '') throw refuse('it is empty')
  let rows: unknown
  try {
    rows = JSON.parse(text)
  } catch (error) {
    // The parser's own message quotes the text, which could be any file.
    const position = /at position \d+/.exec(String(error))?.[0]
    throw refuse(`it is not JSON${position ? `, ${position}` : ''}${/^\s*</.test(text) ? '' : JSON_HINT}`)
  }
  if (!Array.isArray(rows)) throw refuse('it is not a list')

  const entries = rows.flatMap((row: unknown, i) => {
    if (!isRow(row)) throw refuse(`entry ${i + 1} is not an object`)
    for (const [key, read] of Object.entries(strictKeys)) {
      if ((row[key] ?? '') === '' || read(row[key]) !== undefined) continue
      onFlaw?.(`${source}: the "${key}" of entry ${i + 1} is not valid, and is ignored.`)
    }
    return toEntry(row) ?? []
  })
  if (entries.length === 0) throw refuse('no entry has a "name" and an address as its "proxyAddress"')
  return entries
}

function toEntry(row: Row): DirectoryEntry | undefined {
  const docs = isRow(row.docs) ? row.docs : {}
  const [name, address] = [textIn(row.name), addressIn(row.proxyAddress)]
  if (!name || !address || row.contractType === 'verifier' || docs.isMVR === true) return undefined

  const id = textIn(row.path) ?? toPair(name) ?? name
  const secondaryAddress = addressIn(row.secondaryProxyAddress)
  const category = textIn(row.feedCategory) ?? textIn(docs.feedCategory)
  const shutdownDate = textIn(docs.shutdownDate)
  const marks: DirectoryEntry['marks'] = []
  if (docs.hidden === true || category === 'hidden') marks.push('hidden')
  if (shutdownDate || category === 'deprecating') marks.push('deprecating')
  if (secondaryAddress || /-svr(-|$)/.test(id)) marks.push('svr')
  return {
    id,
    name,
    assetName: textIn(row.assetName) ?? textIn(docs.assetName) ?? '',
    address,
    aggregator: addressIn(row.contractAddress),
    secondaryAddress,
    decimals: integerIn(row.decimals),
    heartbeat: integerIn(row.heartbeat) || undefined,
    deviation: decimalIn(row.threshold),
    category,
    marketHours: textIn(docs.marketHours),
    shutdownDate,
    marks,
  }
}

/** The entry of a proxy or an aggregator. */
export function entryAt(entries: readonly DirectoryEntry[], address: Address): DirectoryEntry | undefined {
  return (
    entries.find((entry) => entry.address === address) ??
    entries.find((entry) => entry.secondaryAddress === address || entry.aggregator === address)
  )
}

export type PairMatch = { entry: DirectoryEntry; warning?: string } | { entry?: undefined; error?: FeedwrightError }

/** The one ordinary feed of a pair. Of several, that which has the pair as its key is taken, with a warning. */
export function matchPair(entries: readonly DirectoryEntry[], pair: string): PairMatch {
  const named = entries.filter(({ name }) => toPair(name) === pair)
  const ordinary = named.filter(({ marks }) => marks.length === 0)
  const [entry, ...rivals] = ordinary.length > 1 ? ordinary.filter(({ id }) => id === pair) : ordinary
  if (entry && rivals.length === 0) {
    const others = ordinary.filter((other) => other !== entry)
    if (others.length === 0) return { entry }
    return { entry, warning: `${entry.name} is taken to mean ${listOf([entry])}, and not ${listOf(others)}.` }
  }
  if (named.length === 0) return {}
  const what = ordinary.length > 1 ? 'several such feeds' : 'no ordinary feed of that name, only'
  return { error: new FeedwrightError('ambiguous-feed', `the directory has ${what}: ${listOf(named)}.`) }
}

function listOf(entries: readonly DirectoryEntry[]): string {
  return entries.map(({ address, id, marks }) => `${address} (${[printable(id), ...marks].join(', ')})`).join(', ')
}

export type FeedIdentity = { description?: string; decimals?: number }

/** How the contract contradicts its entry. The same address is often another feed on another chain. */
export function mismatchOf(entry: DirectoryEntry, { description = '', decimals }: FeedIdentity): string | undefined {
  const listed = `the directory lists ${entry.address} as ${printable(entry.name)}`
  if (decimals === undefined) return `${listed}, and there is no price feed there on this chain`
  const pair = toPair(entry.name)
  if (pair && pair !== toPair(description)) return `${listed}, and the contract says "${printable(description)}"`
  if (decimals !== (entry.decimals ?? decimals)) {
    return `${listed} with ${entry.decimals} decimals, and the contract has ${decimals}`
  }
  return undefined
}

/** The entries in which every word occurs, with those that the whole query names first. */
export function searchEntries(entries: readonly DirectoryEntry[], query: string): DirectoryEntry[] {
  const squeeze = (text: string): string => text.toLowerCase().replace(/[\s/_-]+/g, '')
  const words = query.split(/\s+/).map(squeeze)
  const whole = words.join('')
  const rankOf = ({ id, name }: DirectoryEntry): number =>
    [squeeze(id) === whole, squeeze(name) === whole, squeeze(name).startsWith(whole), true].indexOf(true)

  return entries
    .filter(({ id, name, assetName, address, aggregator = '', secondaryAddress = '' }) => {
      const texts = [id, name, assetName].map(squeeze)
      const addresses = [address, aggregator, secondaryAddress].map(squeeze)
      return words.every((word) => (/^0x[\da-f]{4}/.test(word) ? addresses : texts).some((text) => text.includes(word)))
    })
    .sort((a, b) => rankOf(a) - rankOf(b))
}
