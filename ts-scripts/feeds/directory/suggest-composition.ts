import { findComposition, legFlags } from './compositions.js'
import type { DirectoryEntry } from './entries.js'

/** Lines to end the error of a pair that has no feed, or nothing. */
export function suggestComposition(entries: readonly DirectoryEntry[], pair: string, directory = ''): string {
  const [base = '', quote = ''] = pair.split(' / ')
  const legs = /\$/.test(pair) ? undefined : findComposition(entries, { base, quote })
  if (!legs) return ''
  const rate = legs.some(({ kind }) => kind !== 'price')
    ? ' with a rate, which does not fall if a token loses its peg'
    : ''
  // A URL may hold a key.
  const file = /^[\w ./\\:~-]+$/.test(directory) && !directory.includes('://') ? ` --directory "${directory}"` : ''
  return `\nOr compose it from other feeds${rate}:\n  feedwright deploy composed ${base}/${quote} ${legFlags(entries, legs)}${file}`
}
