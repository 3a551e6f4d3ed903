import { oddCharacterIn, strayLineForm } from './odd-characters.js'

/** Each pattern is matched from the start of a line that the parser has refused. */
const commonMistakes: [RegExp, string][] = [
  [/^\s*(\/\/|;|\/\*)/, 'A comment starts with #.'],
  [/^\s*[\w."-]+\s*:/, 'A key is followed by "=", not ":".'],
  [/^[^=]*=\s*(True|TRUE|False|FALSE)\s*(#|$)/, 'Write true and false in lower case.'],
  [/^[^=]*=\s*(?!(true|false|inf|nan)\b)([A-Za-z$/]|\d+[a-z]+\s*(#|$))/, 'Text needs quotes.'],
  [/^[^=]*=\s*[+-]?\d+,\d/, 'A number takes a decimal point, and no comma.'],
]

/**
 * Says what a person must change in a line that is not TOML, or nothing. It quotes none of the line.
 * @param column Where the parser stopped, from 0.
 */
export function hintFor(line: string, column: number, reason: string): string | undefined {
  const form = strayLineForm(line)
  if (form) return `This line is ${form}: remove it.`

  // The parser stops on the character, or on the one before it.
  for (const at of [column, column + 1]) {
    const odd = oddCharacterIn(String.fromCodePoint(line.codePointAt(at) ?? 32))
    if (odd) return `Column ${at + 1} holds ${odd}: remove it, or type it again in plain ASCII.`
  }
  const curly = /unterminated/.test(reason) && oddCharacterIn(/[\u2018-\u201f]/.exec(line)?.[0] ?? '')
  if (curly) return `The line holds ${curly}, which closes no string.`
  if (/escape|code point/.test(reason)) return 'Write a backslash twice, or put the text in single quotes.'
  return /multiple times/.test(reason) ? undefined : commonMistakes.find(([pattern]) => pattern.test(line))?.[1]
}
