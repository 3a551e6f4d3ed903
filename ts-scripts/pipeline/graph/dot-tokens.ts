import { clip } from '../values/value.js'

export type Token = {
  kind: 'word' | 'quoted' | 'bracketed' | 'mark' | 'end'
  text: string
  offset: number
}

export class DotSyntaxError extends Error {
  readonly offset: number

  constructor(offset: number, message: string) {
    super(message)
    this.offset = offset
  }
}

const GAP = /\s+|(?:\/\/|#)[^\n]*|\/\*[\s\S]*?\*\//y
const MARK = /->|--|[[\]{}=,;:]/y
const PLAIN = /[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*|-?(?:\.\d+|\d+(?:\.\d*)?)/y
/** More than DOT allows in a word, so that `10s` or a bare URL is one mistake with one message. */
const LOOSE_NAME = /(?:[^\s[\]{}=,;:"<#/-]|-(?![>-]))+/y
const LOOSE_VALUE = /(?:[^\s[\],;"<#/]|(?<=:\/?)\/|\/(?![/*]))+/y

function matchAt(pattern: RegExp, text: string, offset: number): string | undefined {
  pattern.lastIndex = offset
  return pattern.exec(text)?.[0]
}

/** Whether DOT takes this without quotes. */
export function isPlain(word: string): boolean {
  return matchAt(PLAIN, word, 0) === word
}

/** The first token from an offset on. */
export function readToken(text: string, from: number, isValue: boolean): Token {
  let offset = from
  for (let gap = matchAt(GAP, text, offset); gap; gap = matchAt(GAP, text, offset)) offset += gap.length

  const char = text[offset]
  if (char === undefined) return { kind: 'end', text: '', offset }
  if (char === '"') return { kind: 'quoted', text: text.slice(offset, endOfQuoted(text, offset)), offset }
  if (char === '<') return { kind: 'bracketed', text: text.slice(offset, endOfBracketed(text, offset)), offset }
  const mark = matchAt(MARK, text, offset)
  if (mark) return { kind: 'mark', text: mark, offset }
  if (text.startsWith('/*', offset)) throw new DotSyntaxError(offset, 'a comment that starts here has no closing */.')
  const word = matchAt(isValue ? LOOSE_VALUE : LOOSE_NAME, text, offset)
  if (word) return { kind: 'word', text: word, offset }
  throw new DotSyntaxError(offset, `"${clip(char)}" does not belong here.`)
}

function endOfQuoted(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at += text[at] === '\\' ? 2 : 1) if (text[at] === '"') return at + 1
  throw new DotSyntaxError(start, 'a quote that opens here is never closed.')
}

function endOfBracketed(text: string, start: number): number {
  for (let at = start, depth = 0; at < text.length; at++) {
    if (text[at] === '<') depth++
    else if (text[at] === '>' && --depth === 0) return at + 1
  }
  throw new DotSyntaxError(start, 'a < that opens here has no closing >.')
}

const ESCAPE = /\\(?:([abfnrtv\\"])|x([\da-fA-F]{2})|([0-3][0-7]{2})|u([\da-fA-F]{4})|U([\da-fA-F]{8}))|[^\\\n]+/gy
const letters: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' }

/** A token's value. Where Chainlink silently keeps the quotes or brackets, this keeps them too and returns a warning. */
export function unquote({ kind, text }: Token): { value: string; warning?: string } {
  if (kind === 'bracketed') {
    if (/^<[^<>]+>$/.test(text)) return { value: text.slice(1, -1) }
    return { value: text, warning: 'keeps its outer < and >, because it is empty or has more of them inside' }
  }
  if (kind !== 'quoted') return { value: text }

  const inner = text.slice(1, -1).replace(/\\[\s\S]/g, (pair) => (pair === '\\\n' ? '' : pair))
  const kept = (reason: string): ReturnType<typeof unquote> => ({
    value: `"${inner}"`,
    warning: `keeps its quotes, because it ${reason}`,
  })
  if (inner.startsWith('<') && inner.endsWith('>')) return kept('starts with < and ends with >; use one or the other')
  if (inner.includes('\n')) return kept('runs over a line; write it between < and > instead')
  if (!inner.includes('\\')) return { value: inner }

  const parts: Buffer[] = []
  let length = 0
  for (const [all, letter, hex, octal, short, long] of inner.matchAll(ESCAPE)) {
    const point = Number.parseInt(short ?? long ?? '0', 16)
    if (point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff)) break
    if (hex || octal) parts.push(Buffer.of(hex ? Number.parseInt(hex, 16) : Number.parseInt(octal ?? '', 8)))
    else
      parts.push(Buffer.from(short || long ? String.fromCodePoint(point) : letter ? (letters[letter] ?? letter) : all))
    length += all.length
  }
  if (length < inner.length) return kept(`has the unknown escape ${clip(inner.slice(length, length + 2))}`)
  return { value: Buffer.concat(parts).toString() }
}
