import { closest, distance } from 'fastest-levenshtein'

/** Nobody types more by hand, and comparing long texts is slow. */
const MAX_LENGTH = 200

/** ` Did you mean "x"?` when one of the choices is only a typo away, and otherwise nothing. */
export function didYouMean(typed: string, choices: readonly string[]): string {
  if (choices.length === 0 || typed.length > MAX_LENGTH) return ''
  const nearest = closest(typed, [...choices])
  return distance(typed, nearest) <= Math.max(2, typed.length / 3) ? ` Did you mean "${nearest}"?` : ''
}
