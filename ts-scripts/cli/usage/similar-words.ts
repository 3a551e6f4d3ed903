import { distance } from 'fastest-levenshtein'

const MAX_EDITS = 3
const MAX_EDITS_PER_LETTER = 0.4
const MIN_PREFIX = 3

/**
 * The choices that are nearest to what was typed, ignoring case and leading dashes. It is stricter than `didYouMean`,
 * for which any two short names, such as `foo` and `job`, are close. It also knows abbreviations, and returns ties.
 */
export function similarWords(typed: string, choices: readonly string[]): string[] {
  const scored = [...new Set(choices)].map((choice) => ({ choice, edits: editsBetween(bare(typed), bare(choice)) }))
  const fewest = Math.min(MAX_EDITS, ...scored.map(({ edits }) => edits))
  return scored.filter(({ edits }) => edits === fewest).map(({ choice }) => choice)
}

function bare(word: string): string {
  return word.replace(/^[-–—]+/, '').toLowerCase()
}

/** Infinity for words that are not alike. */
function editsBetween(typed: string, choice: string): number {
  const sorted = (word: string): string => [...word].sort().join('')
  const levenshtein = distance(typed, choice)
  // Two swapped letters are one typo.
  const edits = levenshtein === 2 && sorted(typed) === sorted(choice) ? 1 : levenshtein
  if (typed.length >= MIN_PREFIX && choice.startsWith(typed)) return Math.min(edits, 1.5)
  return edits <= Math.max(typed.length, choice.length) * MAX_EDITS_PER_LETTER ? edits : Number.POSITIVE_INFINITY
}
