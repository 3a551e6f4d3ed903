// The TOML library passes a string's characters as arguments, so one of about 120,000 overflows the stack. A job's
// pipeline can be that long. Such a string is blanked for the library, which then reads it a piece at a time.

const PIECE = 20_000

const COMMENT = /#[^\n]*/
const MULTILINE = /"""(?:\\[\s\S]?|[^\\])*?(?:"{3,5}|$)|'''[\s\S]*?(?:'{3,5}|$)/
const ONE_LINE = /"(?:[^"\\\n]|\\.)*"?|'[^'\n]*'?/
const STRING_OR_COMMENT = new RegExp(`${COMMENT.source}|${MULTILINE.source}|${ONE_LINE.source}`, 'g')

/** Puts an empty string of the same length and lines in the place of each long one, and returns those by offset. */
export function liftLongStrings(text: string): { blanked: string; lifted: Map<number, string> } {
  const lifted = new Map<number, string>()
  if (text.length < PIECE) return { blanked: text, lifted }

  const blanked = text.replace(STRING_OR_COMMENT, (token, offset: number) => {
    if (token.length < PIECE || !/^("""|''')[^\n]*\n[\s\S]*\1$/.test(token)) return token
    lifted.set(offset, token)
    return `${`"""\\${token.replace(/[^\n]+/g, '')}`.padEnd(token.length - 3)}"""`
  })
  return { blanked, lifted }
}

/** A long string as short ones that join to the same value, each with the number of lines by which it is shifted. */
export function piecesOf(token: string): { literal: string; shift: number }[] {
  const quotes = token.slice(0, 3)
  const pieces: { literal: string; shift: number }[] = []
  // A cut before a line's first character splits no escape, and follows all that a line-ending backslash trims.
  const cut = /\n[ \t]*(?=[^ \t\n])/g
  for (let start = 0, lines = 0; start < token.length; ) {
    cut.lastIndex = start + PIECE
    const end = cut.test(token) ? cut.lastIndex : token.length
    const body = token.slice(start, end)
    const literal = `${start > 0 ? `${quotes}\n` : ''}${body}${end < token.length ? quotes : ''}`
    pieces.push({ literal, shift: start > 0 ? lines - 1 : 0 })
    lines += body.split('\n').length - 1
    start = end
  }
  return pieces
}
