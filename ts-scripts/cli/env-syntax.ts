// The syntax of `.env` as forge and cast read it, from dotenvy 0.15. Its quirks are kept: a file must mean the same to
// both tools. A test compares the two.
import { oddCharacterIn, strayLineForm } from '../common/odd-characters.js'

export type EnvEntry = { line: number; name: string; value: string /** A likely mistake. */; warning?: string }

/** Lines that Foundry silently skips. `names` are the variables that they seem to set. */
export type SkippedLines = { line: number; reason: string; names: string[] }

type Lookup = (name: string) => string | undefined

class BadLine extends Error {}

const ASSIGNMENT = /^\p{White_Space}*(?:export\p{White_Space}+)?([A-Za-z_][\w.]*)\p{White_Space}*=\p{White_Space}*/u
const SPACE = /\p{White_Space}/u
const REFERENCE = /\$(?:\{([^}]*)(\})?|([\p{Alphabetic}\p{N}]*)([^$])?)/uy
const QUOTE_IT = 'Put the value in single quotes'

/**
 * Reads the text, with line ends as `readTextFile` gives them. No message quotes a value.
 * @param environment It takes precedence over the file. If two lines set one name, the first wins.
 */
export function parseEnvFile(text: string, environment: Lookup): { entries: EnvEntry[]; skipped: SkippedLines[] } {
  const lines = text.split('\n')
  const entries = new Map<string, EnvEntry>()
  const skipped: SkippedLines[] = []
  const lookUp: Lookup = (name) => environment(name) ?? entries.get(name)?.value

  for (let start = 0; start < lines.length; ) {
    const line = start + 1
    try {
      const statement = statementAt(lines, start)
      const end = start + statement.split('\n').length
      const { name, value, comment = '', warning } = readStatement(statement, lookUp) ?? {}
      const known = name === undefined ? undefined : entries.get(name)
      if (known && known.value !== value) known.warning ??= `it is set again on line ${line}, and the first counts`
      if (name !== undefined && lookUp(name) === undefined)
        entries.set(name, { line, name, value: value ?? '', warning })
      if (comment.includes('\n')) {
        const reason = `a quote in the comment makes Foundry skip to line ${end + 1}. Put one space before the #`
        skipped.push({ line, reason, names: namesIn(comment.split('\n').slice(1)) })
      }
      start = end
    } catch (error) {
      if (!(error instanceof BadLine)) throw error
      const [first = ''] = lines.slice(start)
      const [form, odd] = [strayLineForm(first), oddCharacterIn(first)]
      const reason = form ? `it is ${form}. Remove it` : `${odd ? `it holds ${odd}, and ` : ''}${error.message}`
      skipped.push({ line, reason: `Foundry reads no further, as ${reason}`, names: namesIn(lines.slice(start)) })
      break
    }
  }
  return { entries: [...entries.values()], skipped }
}

function namesIn(lines: string[]): string[] {
  return lines.flatMap((line) => /^[^\w#]*(?:(?:export|set|env)\W+)?(\w+)\W*?[=:＝]/.exec(line)?.[1] ?? [])
}

/** The lines from `start` until all quotes are closed, without a comment that follows an odd number of spaces. */
function statementAt(lines: string[], start: number): string {
  if (/^\p{White_Space}*#/u.test(lines[start] ?? '')) return ''
  let quote = ''
  for (let i = start; i < lines.length; i++) {
    const line = lines[i] ?? ''
    let followsSpace = false
    for (let at = 0; at < line.length; at++) {
      const char = line.charAt(at)
      if (followsSpace && char === '#') return [...lines.slice(start, i), line.slice(0, at)].join('\n')
      followsSpace = !quote && !followsSpace && SPACE.test(char)
      if (char === '\\') at++
      else if (char === quote) quote = ''
      else if (!quote && (char === '"' || char === "'")) quote = char
    }
    if (!quote) return lines.slice(start, i + 1).join('\n')
  }
  const isInComment = /\s#.*['"]/.test(lines[start] ?? '')
  throw new BadLine(isInComment ? 'a quote is never closed. Put one space before a comment' : 'a quote is never closed')
}

type Value = { value: string; comment?: string; warning?: string }

function readStatement(statement: string, lookUp: Lookup): (Value & { name: string }) | undefined {
  let end = statement.length
  while (SPACE.test(statement.charAt(end - 1))) end--
  if (end === 0) return undefined
  const [head, name] = ASSIGNMENT.exec(statement) ?? []
  if (!head || !name) throw new BadLine('it is not NAME=value, with a name of letters, digits and _')
  if (statement.includes('\0')) throw new BadLine('no variable can hold that')
  const text = statement.slice(head.length, end)
  return { name, ...(text.startsWith('#') ? { value: '', comment: text } : readValue(text, lookUp)) }
}

function readValue(text: string, lookUp: Lookup): Value {
  const read: Value = { value: '' }
  const odd = oddCharacterIn(text.replace(/[ \t]#.*/s, ''))
  if (odd) read.warning = `its value holds ${odd}`
  let quote = ''

  for (let at = 0; at < text.length; at++) {
    const char = text.charAt(at)
    if (char === quote) quote = ''
    else if (quote === "'") read.value += char
    else if (char === '$') {
      REFERENCE.lastIndex = at
      // The character after a bare name is taken as it is, even a closing quote.
      const [all = '', braced, closed, bare = '', next = ''] = REFERENCE.exec(text) ?? []
      if (braced !== undefined && !closed) throw new BadLine(`a \${ is never closed. ${QUOTE_IT}`)
      const found = lookUp(braced ?? bare)
      if (found === undefined) {
        read.warning = `a $ in its value names no variable that is set, and is left out with that name. Write \${NAME} for a variable, or single quotes for a plain $`
      }
      read.value += (found ?? '') + next
      at += all.length - 1
    } else if (char === '\\') {
      const escaped = text.charAt(++at)
      if (!`\\'"$ n`.includes(escaped)) throw new BadLine(`a backslash starts no known escape. ${QUOTE_IT}`)
      read.value += escaped === 'n' ? '\n' : escaped
    } else if (quote) read.value += char
    else if (char === '"' || char === "'") quote = char
    else if (char === ' ' || char === '\t') {
      const comment = text.slice(at).replace(/^[ \t]+/, '')
      if (comment.startsWith('#')) return { ...read, comment }
      throw new BadLine(`its value has a space. ${QUOTE_IT}`)
    } else read.value += char
  }
  if (!quote) return read
  throw new BadLine(`a quote is never closed${/\$\w*"/.test(text) ? `. Before a quote, write \${NAME} for $NAME` : ''}`)
}
