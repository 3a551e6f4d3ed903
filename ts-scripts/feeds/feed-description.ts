// What the words of a feed's name or description say: which pair, and which kind of figure.
import { printable } from '../common/text.js'

/**
 * Only `price` is what the asset trades at. An `exchange-rate` is what its own contract redeems it for, and stays put
 * when the market loses faith. `other` is a figure such as a sequencer's status.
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

const ASIDE = / ?(\([^()]*\)|\[[^[\]]*\])/g
const PAIR = /(?<![\w.+$])([\w.+$]+)(?: ?\/ ?|-)([\w.+$]+)/

/** A name as it is printed: on one line, with single spaces. */
export function tidyName(text: string): string {
  return printable(text.normalize().trim().replace(/\s+/g, ' '))
}

/** What the spellings of a name share: its words in lower case, whatever spaces, slashes or dashes part them. */
export function nameKey(text: string): string {
  return tidyName(text)
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s/_\p{Pd}]+/gu, ' ')
    .trim()
}

/** The kind that any of these words names. */
export function kindOfWords(text: string): FeedKind | undefined {
  const words = nameKey(text)
  return KIND_WORDS.find(([, pattern]) => pattern.test(words))?.[0]
}

/** The kind that a name states beside its pair. NAV and POR are tickers too. */
export function kindIn(name: string): FeedKind | undefined {
  if (kindOfWords(name) === 'exchange-rate') return 'exchange-rate'
  return kindOfWords(tidyName(name).replace(PAIR, ' '))
}

export type WordedPair = {
  base: string
  quote: string
  /** Whether a word stands before the pair, as an issuer's name does. */
  hasPrefix: boolean
}

/** The pair within a name such as `Calculated XSUSHI / ETH` or `rETH-ETH Exchange Rate`, in lower case. */
export function pairIn(name: string): WordedPair | undefined {
  if (kindIn(name) === 'reserves') return undefined
  const match = PAIR.exec(tidyName(name.replace(ASIDE, '')).toLowerCase())
  return match ? { base: match[1] ?? '', quote: match[2] ?? '', hasPrefix: match.index > 0 } : undefined
}

/** A description for a message, with its kind where it is no market price. */
export function describeFeed(description: string, kind: FeedKind): string {
  return `${printable(description)}${kind === 'price' ? '' : ` (${KIND_NAMES[kind]})`}`
}
