// Characters that come with text copied from a page or a chat, and that cannot be seen or pass for ASCII.

const names: [RegExp, string][] = [
  [/[\u00a0\u2007\u202f]/, 'a no-break space'],
  [/\u200b/, 'a zero-width space'],
  [/\ufeff/, 'a byte order mark'],
  [/\u00ad/, 'a soft hyphen'],
  [/\p{Default_Ignorable_Code_Point}|\p{Cf}/u, 'an invisible character'],
  [/[^\P{Cc}\t\n\r]/u, 'a control character'],
  [/[^\P{Z} ]/u, 'a special space'],
  [/[\u2018-\u201f]/, 'a curly quote'],
  [/[\u2010-\u2015\u2212]/, 'a typographic dash'],
  [/[\uff01-\uff5e]/, 'a full-width character'],
]

const ODD = new RegExp(names.map(([pattern]) => pattern.source).join('|'), 'u')
const INVISIBLE = /\p{Default_Ignorable_Code_Point}|\p{Cf}/u

/** In an emoji, and in scripts such as Persian, joiners and selectors are part of what is shown. */
const SHAPING = /(?<=[^\p{ASCII}\p{Cf}\p{Z}])\p{Join_Control}*\p{Variation_Selector}?\p{Join_Control}*/gu

function describe(char: string | undefined): string | undefined {
  const name = char && names.find(([pattern]) => pattern.test(char))?.[1]
  return name && `${name} (U+${char.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')})`
}

/** The first such character in a text, in words: "a no-break space (U+00A0)". */
export function oddCharacterIn(text: string): string | undefined {
  return describe(ODD.exec(text.replace(SHAPING, ''))?.[0])
}

/** The same, of those that take no room at all. */
export function invisibleCharacterIn(text: string): string | undefined {
  return describe(INVISIBLE.exec(text.replace(SHAPING, ''))?.[0])
}

/** Adds the first odd character in the texts to an error about them, since they may look right to their author. */
export function withOddCharacter(message: string, texts: string[]): string {
  const odd = message.includes('(U+') ? undefined : texts.map(oddCharacterIn).find(Boolean)
  return odd ? `${message.replace(/[.?]?$/, (end) => end || '.')} It holds ${odd}.` : message
}

/** Names a line that belongs to where the text was copied from, and to no format that we read. */
export function strayLineForm(line: string): string | undefined {
  if (/^\s*(```|~~~)/.test(line)) return 'a Markdown code fence'
  if (/^(<{7}|={7}|>{7})(\s|$)/.test(line)) return 'the marker of a merge conflict'
  return undefined
}
