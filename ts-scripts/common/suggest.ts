import { closest, distance } from 'fastest-levenshtein'

/** ` Did you mean "x"?` when one of the choices is a slip of the hand away, and otherwise nothing. */
export function didYouMean(typed: string, choices: readonly string[]): string {
  if (choices.length === 0) return ''
  const nearest = closest(typed, [...choices])
  return distance(typed, nearest) <= Math.max(2, typed.length / 3) ? ` Did you mean "${nearest}"?` : ''
}
