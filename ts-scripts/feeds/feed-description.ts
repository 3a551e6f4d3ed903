// Parses a feed's name or description into its pair and its kind.
import { printable } from '../common/text.js'

/**
 * Only `price` is a market price. An `exchange-rate` is what a token's own contract redeems it for, and does not fall
 * when the token loses its peg. `other` is a value such as a sequencer's status.
 */
export type FeedKind = 'price' | 'exchange-rate' | 'calculated' | 'nav' | 'reserves' | 'other'

export const KIND_NAMES: Readonly<Record<FeedKind, string>> = {
  price: 'a market price',
  'exchange-rate': 'an exchange rate',
  calculated: 'a calculated price',
  nav: 'a net asset value',
  reserves: 'a proof of reserve',
  other: 'no price',
}

const KIND_WORDS: readonly [FeedKind, RegExp][] = [
  ['exchange-rate', /\b((ex|exchange|redemption) ?rate|price ?per ?share)\b/],
  ['reserves', /\b(reserves?|por)\b/],
  ['nav', /\b(i?nav|navlink|(smart)?aum|net asset value)\b/],
  ['calculated', /\b(calculated|calc(ulated)? ?price|primarytokenizedprice|gm|glv)\b/],
]

const BRACKETED = / ?(\([^()]*\)|\[[^[\]]*\])/g
const PAIR = /(?<![\w.+$])([\w.+$]+)(?: ?\/ ?|-)([\w.+$]+)/

/** A name as it is printed: on one line, with single spaces. */
export function tidyName(text: string): string {
  return printable(text.normalize().trim().replace(/\s+/g, ' '))
}

/** A key for comparing names: the words in lower case, ignoring the spaces, slashes and dashes between them. */
export function nameKey(text: string): string {
  return tidyName(text)
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s/_\p{Pd}]+/gu, ' ')
    .trim()
}

/** The kind named by any word of the text. */
export function kindOfWords(text: string): FeedKind | undefined {
  const words = nameKey(text)
  return KIND_WORDS.find(([, pattern]) => pattern.test(words))?.[0]
}

/** The kind named by the words around the pair. The pair is skipped, since NAV and POR are also tickers. */
export function kindIn(name: string): FeedKind | undefined {
  if (kindOfWords(name) === 'exchange-rate') return 'exchange-rate'
  return kindOfWords(tidyName(name).replace(PAIR, ' '))
}

export type WordedPair = {
  base: string
  quote: string
  /** Whether a word, such as an issuer's name, precedes the pair. */
  hasPrefix: boolean
}

/** The pair within a name such as `Calculated XSUSHI / ETH` or `rETH-ETH Exchange Rate`, in lower case. */
export function pairIn(name: string): WordedPair | undefined {
  if (kindIn(name) === 'reserves') return undefined
  const match = PAIR.exec(tidyName(name.replace(BRACKETED, '')).toLowerCase())
  return match ? { base: match[1] ?? '', quote: match[2] ?? '', hasPrefix: match.index > 0 } : undefined
}

/** A description for a message, with its kind unless it is a market price. */
export function describeFeed(description: string, kind: FeedKind): string {
  return `${printable(description)}${kind === 'price' ? '' : ` (${KIND_NAMES[kind]})`}`
}
