/** Matches a text that holds any of the phrases, in any case. A phrase is a regular expression. */
export function anyOf(...phrases: string[]): RegExp {
  return new RegExp(phrases.join('|'), 'i')
}
