/** Shortens each address and hash in a text. */
export function shortHex(text: string): string {
  return text.replace(/\b(0x\w{4})\w{32,}(\w{4})\b/g, '$1…$2')
}

/** Puts commas in a decimal's whole part, without passing it through a float. */
export function grouped(decimal: string): string {
  return decimal.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','))
}

/** Pads decimals with zeros until their points line up. */
export function aligned(decimal: string, others: string[]): string {
  const places = Math.max(...[decimal, ...others].map((one) => one.split('.')[1]?.length ?? 0))
  const [whole = '', fraction = ''] = decimal.split('.')
  return grouped(places === 0 ? whole : `${whole}.${fraction.padEnd(places, '0')}`)
}

export function sentence(text: string): string {
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}`.replace(/[^.?]$/, '$&.')
}

/** The start of a text's first line, with its addresses shortened. */
export function excerpt(text: string, maxLength = 200): string {
  const whole = shortHex(text).trim()
  const start = new RegExp(`^.{0,${maxLength}}`, 'u').exec(whole)?.[0] ?? ''
  return start === whole ? start : `${start}…`
}

export function shortName(name: string): string {
  return excerpt(name, 40)
}

/** Whether each word of the query is in one of the fields, whatever its case. */
export function matches(query: string, fields: (string | undefined)[]): boolean {
  const text = fields.join('\n').toLowerCase()
  return query
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word))
}

export function milliseconds(time: number): string {
  return time >= 1_000 ? `${(time / 1_000).toFixed(1)} s` : `${time.toFixed(time < 10 ? 1 : 0)} ms`
}
