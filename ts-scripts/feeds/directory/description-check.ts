// Whether a contract's description fits its entry in the directory. A contract keeps the text that it was deployed with,
// while the directory renames and rewords, so they are compared by what they mean.
import { type FeedKind, kindIn, nameKey, pairIn, type WordedPair } from '../feed-description.js'

type Listed = { id: string; name: string; assetName: string; kind?: FeedKind; baseAsset?: string; quoteAsset?: string }

/** They say what kind of feed it is, and not which. */
const COMMON_WORDS =
  /^(proof|of|reserves?|por|i?nav|aum|exchange|rate|calculated|price|per|share|total|feed|usd|shared|svr|health(check)?)$/

const wordsIn = (text: string): string[] => nameKey(text).match(/[\p{L}\d.+$]+/gu) ?? []

export function describesListed(description: string, entry: Listed): boolean {
  if (wordsIn(description).join('') === wordsIn(entry.name).join('')) return true
  const [said, listed] = [pairIn(description), pairIn(entry.name)]
  // A user's label without a key, such as "Our gold feed", claims nothing that a contract could contradict.
  if (!listed && entry.kind === 'price' && entry.id === entry.name) return true
  if (contradictsKind(kindIn(description), entry.kind)) return false
  if (said && listed) return isSamePair(said, listed, entry)

  const words = wordsIn(description)
  if (listed) return words.includes(listed.base) && (entry.kind !== 'price' || words.includes(listed.quote))
  return said ? namesAsset(entry, said) : isSameSubject(words, entry)
}

/** Whether an entry without a pair, such as "JAAA NAV" or "Coinbase TSLA", prices the asset of this one. */
function namesAsset({ name, id, kind, baseAsset }: Listed, { base }: WordedPair): boolean {
  if (kind === 'reserves' || kind === 'other') return false
  const [subject = ''] = name.split(' - ')
  return [...wordsIn(subject), wordsIn(id)[0], baseAsset?.toLowerCase()].includes(base)
}

/** One text may say more than the other. They differ when each has a telling word that the other lacks. */
function isSameSubject(words: string[], { name, id, baseAsset, assetName }: Listed): boolean {
  const isWithin = (some: string[], all: string[]): boolean =>
    some.every((word) => all.includes(word) || COMMON_WORDS.test(word))
  return isWithin(words, wordsIn([name, id, baseAsset, assetName].join(' '))) || isWithin(wordsIn(name), words)
}

/** An exchange rate may describe itself as a bare pair, but a market price never calls itself anything else. */
function contradictsKind(said: FeedKind | undefined, listed: FeedKind | undefined): boolean {
  if (said === undefined || listed === undefined) return false
  return listed === 'price' || (said === 'reserves') !== (listed === 'reserves')
}

/** A renamed asset leaves its old ticker in the key (USTC in `ust-usd`), or has its new one in `baseAsset`. */
function isSamePair(said: WordedPair, listed: WordedPair, entry: Listed): boolean {
  const [keyBase, keyQuote] = nameKey(entry.id).split(' ')
  const bases = [listed.base, entry.baseAsset?.toLowerCase(), keyQuote === listed.quote && keyBase]
  // USD is no other currency's new name, whatever `quoteAsset` says.
  const quotes = [listed.quote, entry.quoteAsset?.toLowerCase().replace(/^usd$/, '')]
  // The contract of "Robinhood NVDA / USD" says "RHNVDA / USD".
  const isIssued = listed.hasPrefix && !kindIn(entry.name) && said.base.endsWith(listed.base)
  return (bases.includes(said.base) || isIssued) && quotes.includes(said.quote)
}
