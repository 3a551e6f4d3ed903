// How a server may spell a secret when it repeats it.

const HTML: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' }

/** Whether this piece of a secret is unlikely to be a word or a number of ordinary text. */
export function isDistinctive(piece: string): boolean {
  if (piece.length < 8 || new Set(piece).size < 5 || /^[\d.]*$/.test(piece)) return false
  return piece.length >= 12 || /\d|[a-z][A-Z].*[a-z][A-Z]/.test(piece)
}

/** The secret itself, its escapes in URLs, JSON and HTML, its base64 and hex, and its long runs of plain characters. */
export function formsOf(secret: string): string[] {
  const bytes = new TextEncoder().encode(secret)
  const inUrl = encodeURIComponent(new TextDecoder().decode(bytes))
  const inUrls = [inUrl, inUrl.replaceAll('%2F', '/'), new URLSearchParams({ '': secret }).toString().slice(1)]
  const inJson = JSON.stringify(secret).slice(1, -1)
  const inAscii = inJson.replace(/[\u0080-\uffff]/g, jsonEscape)
  const forms = [
    secret,
    ...inUrls.flatMap((form) => [form, form.replace(/%../g, (code) => code.toLowerCase()), encodeURIComponent(form)]),
    ...[inJson, inAscii].flatMap((form) => [form, form.replaceAll('/', '\\/'), form.replace(/[&<>]/g, jsonEscape)]),
    // As Gson and .NET write it.
    inJson.replace(/[&<>'=]/g, jsonEscape),
    inJson.replace(/\\"|[&<>'+`\u0080-\uffff]/g, (char) => upperJsonEscape(char.slice(-1))),
    secret.replace(/[&<>"']/g, (char) => HTML[char] ?? char),
  ]
  if (secret.length >= 6) forms.push(...base64FormsOf(bytes), hexOf(bytes), secret.replace(/./gs, jsonEscape))
  if (isDistinctive(secret)) forms.push(secret.toLowerCase(), secret.toUpperCase())
  // These survive any way of escaping.
  forms.push(...secret.split(/[^a-z\d]+/i).filter(isDistinctive))
  return [...new Set(forms)]
}

function jsonEscape(char: string): string {
  return `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`
}

function upperJsonEscape(char: string): string {
  return `\\u${jsonEscape(char).slice(2).toUpperCase()}`
}

function hexOf(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('')
}

/** Its base64 at each of the three byte alignments, without the end characters that depend on its neighbours. */
function base64FormsOf(bytes: Uint8Array): string[] {
  const binary = Array.from(bytes, (byte) => String.fromCharCode(byte)).join('')
  return [0, 1, 2].map((before) =>
    btoa(' '.repeat(before) + binary).slice(Math.ceil((before * 4) / 3), Math.floor(((before + bytes.length) * 4) / 3)),
  )
}
