// Checks a contract's description against its directory entry. A contract keeps the text that it was deployed with, but
// the directory renames feeds, so the two are compared by meaning.
import { type FeedKind, kindIn, nameKey, pairIn, type WordedPair } from '../feed-description.js'

type Listed = { id: string; name: string; assetName: string; kind?: FeedKind; baseAsset?: string; quoteAsset?: string }

/** Words that give a feed's kind and do not identify its asset. */
const COMMON_WORDS =
  /^(proof|of|reserves?|por|i?nav|aum|exchange|rate|calculated|price|per|share|total|feed|usd|shared|svr|health(check)?)$/

const wordsIn = (text: string): string[] => nameKey(text).match(/[\p{L}\d.+$]+/gu) ?? []

export function describesListed(description: string, entry: Listed): boolean {
  if (wordsIn(description).join('') === wordsIn(entry.name).join('')) return true
  const [described, listed] = [pairIn(description), pairIn(entry.name)]
  // A user's label without a key, such as "Our gold feed", has nothing to compare.
  if (!listed && entry.kind === 'price' && entry.id === entry.name) return true
  if (contradictsKind(kindIn(description), entry.kind)) return false
  if (described && listed) return isSamePair(described, listed, entry)

  const words = wordsIn(description)
  if (listed) return words.includes(listed.base) && (entry.kind !== 'price' || words.includes(listed.quote))
  return described ? namesAsset(entry, described) : isSameSubject(words, entry)
}

/** Whether an entry without a pair, such as "JAAA NAV" or "Coinbase TSLA", prices the base asset of this pair. */
function namesAsset({ name, id, kind, baseAsset }: Listed, { base }: WordedPair): boolean {
  if (kind === 'reserves' || kind === 'other') return false
  const [subject = ''] = name.split(' - ')
  return [...wordsIn(subject), wordsIn(id)[0], baseAsset?.toLowerCase()].includes(base)
}

/** One text may have extra words. The two differ only if each has a significant word that the other lacks. */
function isSameSubject(words: string[], { name, id, baseAsset, assetName }: Listed): boolean {
  const isWithin = (some: string[], all: string[]): boolean =>
    some.every((word) => all.includes(word) || COMMON_WORDS.test(word))
  return isWithin(words, wordsIn([name, id, baseAsset, assetName].join(' '))) || isWithin(wordsIn(name), words)
}

/** An exchange rate may describe itself as a plain pair, but a market price never describes itself as another kind. */
function contradictsKind(described: FeedKind | undefined, listed: FeedKind | undefined): boolean {
  if (described === undefined || listed === undefined) return false
  return listed === 'price' || (described === 'reserves') !== (listed === 'reserves')
}

/** A renamed asset leaves its old ticker in the key (USTC in `ust-usd`), or has its new one in `baseAsset`. */
function isSamePair(described: WordedPair, listed: WordedPair, entry: Listed): boolean {
  const [keyBase, keyQuote] = nameKey(entry.id).split(' ')
  const bases = [listed.base, entry.baseAsset?.toLowerCase(), keyQuote === listed.quote && keyBase]
  // No currency was renamed to USD, so a `quoteAsset` of USD is ignored.
  const quotes = [listed.quote, entry.quoteAsset?.toLowerCase().replace(/^usd$/, '')]
  // The contract of "Robinhood NVDA / USD" says "RHNVDA / USD".
  const hasIssuerPrefix = listed.hasPrefix && !kindIn(entry.name) && described.base.endsWith(listed.base)
  return (bases.includes(described.base) || hasIssuerPrefix) && quotes.includes(described.quote)
}
