// Parses Chainlink's directory of a chain's feeds, and checks an entry against its contract.
import { type Address, formatUnits, getAddress, isAddress, zeroAddress } from 'viem'
import { FeedwrightError } from '../../common/errors.js'
import { printable } from '../../common/text.js'
import { describeFeed, type FeedKind, kindIn, kindOfWords } from '../feed-description.js'
import { toPair } from '../feed-name.js'
import { describesListed } from './description-check.js'

export type DirectoryEntry = {
  /** Chainlink's own key, such as `eth-usd` or `eth-usd-svr`. Several entries can share a name. */
  id: string
  /** Such as `ETH / USD`. */
  name: string
  /** Such as `Ethereum`. */
  assetName: string
  /** What the feed measures. The name does not always say. */
  kind?: FeedKind
  /** The directory's current tickers, such as `POL` for the feed that is still named `MATIC / USD`. */
  baseAsset?: string
  quoteAsset?: string
  /** The proxy. For an SVR feed it is the standard proxy, whose answers are not delayed by an auction. */
  address: Address
  /** The aggregator when the directory was written. */
  aggregator?: Address
  /** An SVR feed's second proxy, whose answers can be delayed by a liquidation auction. */
  secondaryAddress?: Address
  decimals?: number
  /** The longest time between answers, in seconds. */
  heartbeat?: number
  /** The price change that triggers a new answer, in percent, as a decimal. */
  deviation?: string
  /** Chainlink's market risk category, such as `low`, `high` or `custom`. */
  category?: string
  /** Such as `Crypto`, `Forex` or `NYSE`. */
  marketHours?: string
  /** As the directory writes it. */
  shutdownDate?: string
  /** `svr` is a feed of Chainlink's Smart Value Recapture, which has two proxies. */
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
  const text = withoutExponent(typeof value === 'number' ? String(value) : (textIn(value) ?? ''))
  return /^\d{1,10}(\.\d+)?$/.test(text) ? text : undefined
}

/** JavaScript and the directory both write 0.0000001 as 1e-7. */
function withoutExponent(text: string): string {
  const [, whole, fraction = '', exponent] = /^(\d{1,20})(?:\.(\d{1,30}))?e([+-]?\d{1,2})$/i.exec(text) ?? []
  if (whole === undefined) return text
  const [digits, places] = [BigInt(whole + fraction), fraction.length - Number(exponent)]
  return places > 0 ? formatUnits(digits, places) : String(digits * 10n ** BigInt(-places))
}

function integerIn(value: unknown): number | undefined {
  const number = Number(decimalIn(value))
  return Number.isInteger(number) ? number : undefined
}

const strictKeys = {
  proxyAddress: addressIn,
  secondaryProxyAddress: addressIn,
  heartbeat: integerIn,
  decimals: integerIn,
  threshold: decimalIn,
}

/**
 * Returns the entries that a consumer can read. It skips Data Streams, which have no proxy, and bundle feeds, which
 * have no price.
 * @param source The file's name, for errors.
 * @param onInvalid Called for each value that is present but invalid.
 */
export function parseDirectory(text: string, source: string, onInvalid?: (warning: string) => void): DirectoryEntry[] {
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
      onInvalid?.(`${source}: the "${key}" of entry ${i + 1} is not valid, and is ignored.`)
    }
    if (addressIn(row.proxyAddress) && !textIn(row.name)) {
      onInvalid?.(`${source}: entry ${i + 1} has no "name", and is left out.`)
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
  const category = (textIn(row.feedCategory) ?? textIn(docs.feedCategory))
    ?.normalize('NFKC')
    .toLowerCase()
    .replace(/\.$/, '')
  const shutdownDate = textIn(docs.shutdownDate)
  const marks: DirectoryEntry['marks'] = []
  if (docs.hidden === true || category === 'hidden') marks.push('hidden')
  if (shutdownDate || category === 'deprecating') marks.push('deprecating')
  if (secondaryAddress || /-svr(-|$)/.test(id)) marks.push('svr')
  return {
    id,
    name,
    assetName: textIn(row.assetName) ?? textIn(docs.assetName) ?? '',
    kind: kindIn(name) ?? kindOf(row, docs),
    baseAsset: textIn(docs.baseAsset),
    quoteAsset: textIn(docs.quoteAsset),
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

/** Chainlink fills these fields inconsistently, so any one of them can set the kind. */
function kindOf(row: Row, docs: Row): FeedKind {
  const { productTypeCode, productType, productSubType, attributeType } = docs
  const textOf = (...values: unknown[]): string => values.flatMap((value) => textIn(value) ?? []).join(', ')
  // Only "exchange rate" counts in these fields, since they also hold asset names such as Reserve Rights.
  if (kindOfWords(textOf(row.path, row.assetName, docs.clicProductName)) === 'exchange-rate') return 'exchange-rate'

  // A reference price that is calculated, such as LINK / AVAX, is a cross of two market prices.
  const isCross = productTypeCode === 'RefPrice' && productSubType === 'Reference' && attributeType === 'calculated'
  const kind = kindOfWords(textOf(row.feedType, productTypeCode, productType, productSubType, isCross || attributeType))
  if (kind) return kind
  return (textIn(productType) ?? 'Price') === 'Price' && !/health|count/.test(textOf(attributeType)) ? 'price' : 'other'
}

/** The entry of a proxy or an aggregator. */
export function entryAt(entries: readonly DirectoryEntry[], address: Address): DirectoryEntry | undefined {
  return (
    entries.find((entry) => entry.address === address) ??
    entries.find((entry) => entry.secondaryAddress === address || entry.aggregator === address)
  )
}

export type FeedIdentity = { description?: string; decimals?: number }

/** A pair that was resolved through ENS. The only expectation of its feed is that it is a market price. */
export type NamedPair = { pair: string; ensName: string }

/**
 * Explains why a feed of this kind does not match the pair. A "pair" such as JAAA NAV matches the kind that it names.
 */
export function pairMismatchOf({ pair, ensName }: NamedPair, description: string, kind?: FeedKind): string | undefined {
  if (kind === undefined || kind === 'price' || kind === kindIn(pair.replace('-', ' '))) return undefined
  return `"${ensName}" leads to ${describeFeed(description, kind)}, and a pair means a market price`
}

/**
 * Describes how the contract differs from its entry, if it does. One address is often another feed on another chain.
 */
export function mismatchOf(entry: DirectoryEntry | NamedPair, identity: FeedIdentity): string | undefined {
  const { description = '', decimals } = identity
  if ('pair' in entry) return pairMismatchOf(entry, description, kindIn(description))

  const listed = `the directory lists ${entry.address} as ${printable(entry.name)}`
  if (decimals === undefined) return `${listed}, and there is no price feed there on this chain`
  if (!describesListed(description, entry)) return `${listed}, and the contract says "${printable(description)}"`
  if (decimals !== (entry.decimals ?? decimals)) {
    return `${listed} with ${entry.decimals} decimals, and the contract has ${decimals}`
  }
  return undefined
}

/** The entries that contain every word of the query. Exact matches come first. */
export function searchEntries(entries: readonly DirectoryEntry[], query: string): DirectoryEntry[] {
  const compact = (text: string): string => text.toLowerCase().replace(/[\s/_()\p{Pd}]+/gu, '')
  const words = query.split(/\s+/).map(compact)
  const whole = words.join('')
  const rankOf = ({ id, name }: DirectoryEntry): number =>
    [compact(id) === whole, compact(name) === whole, compact(name).startsWith(whole), true].indexOf(true)

  return entries
    .filter(({ id, name, assetName, address, aggregator = '', secondaryAddress = '' }) => {
      const texts = [id, name, assetName].map(compact)
      const addresses = [address, aggregator, secondaryAddress].map(compact)
      return words.every((word) => (/^0x[\da-f]{4}/.test(word) ? addresses : texts).some((text) => text.includes(word)))
    })
    .sort((a, b) => rankOf(a) - rankOf(b))
}
