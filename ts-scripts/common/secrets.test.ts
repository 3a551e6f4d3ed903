import { expect, test } from 'vitest'
import { keepSecret, keepUrlSecret, redact } from './secrets.js'

test('a URL is cut to its origin', () => {
  expect(redact('at https://me:pw@rpc.example:444/v2/k?key=z, and wss://rpc.example/k.')).toBe(
    'at https://rpc.example:444, and wss://rpc.example.',
  )
})

test("a URL's credentials are hidden where a server repeats them, and its plain words are not", () => {
  keepUrlSecret('https://me:p%40ssword@rpc.example/arbitrum/v2/abcdefghijklmn?key=sesame')
  expect(redact('p@ssword abcdefghijklmn sesame arbitrum v2')).toBe('[hidden] [hidden] [hidden] arbitrum v2')
})

const KEY = 'Zk9/x+Qé"7f&a 3bTT0pLm4nW8='
const base64 = (text) => Buffer.from(text).toString('base64')

test.each([
  ['in a URL', encodeURIComponent(KEY)],
  ['in a form', new URLSearchParams({ k: KEY }).toString().slice(2)],
  ['with small escapes', encodeURIComponent(KEY).replace(/%../g, (code) => code.toLowerCase())],
  ['encoded twice', encodeURIComponent(encodeURIComponent(KEY))],
  ['in JSON', JSON.stringify(KEY).slice(1, -1)],
  ["in PHP's JSON", 'Zk9\\/x+Q\\u00e9\\"7f&a 3bTT0pLm4nW8='],
  ["in Go's JSON", 'Zk9/x+Qé\\"7f\\u0026a 3bTT0pLm4nW8='],
  ['in HTML', 'Zk9/x+Qé&quot;7f&amp;a 3bTT0pLm4nW8='],
  ['in hex', Buffer.from(KEY).toString('hex')],
  ['in capitals', KEY.toUpperCase()],
  ['cut short', KEY.slice(0, 10)],
  ['cut short in a URL', encodeURIComponent(KEY).slice(0, 13)],
  ['without its start', KEY.slice(-9)],
])('a secret is hidden %s', (_, echo) => {
  keepSecret(KEY)
  expect(redact(`got <${echo}>`)).toBe('got <[hidden]>')
})

test.each(['a:', 'ab:', 'abc:'])('a secret is hidden in Basic authentication after "%s"', (user) => {
  keepSecret(KEY)
  expect(redact(base64(user + KEY))).toMatch(/^.{0,6}\[hidden].{0,4}$/)
})

test.each([
  ['Gson', 'aB3+x/Y7\\u003dq\\u00279z\\u003d'],
  ['.NET', 'aB3\\u002Bx/Y7=q\\u00279z='],
  ['a writer that escapes everything', Buffer.from("aB3+x/Y7=q'9z=").toString('hex').replace(/../g, '\\u00$&')],
])('a secret with no long run of letters is hidden in the JSON of %s', (_, echo) => {
  keepSecret("aB3+x/Y7=q'9z=")
  expect(redact(`got <${echo}>`)).toBe('got <[hidden]>')
})

test('a secret of plain letters is hidden when it is cut', () => {
  keepSecret('opensesameplease')
  expect(redact('"opensesam" and opensesa')).toBe('"[hidden]" and [hidden]')
})

test('what is hidden does not tell how much of a guess was right', () => {
  keepSecret('sk_live_51abcdefghij')
  expect(redact('"sk_live_51abX" "sk_live_51aXX"')).toBe('"[hidden]" "[hidden]"')
})

test('words and numbers that only begin like a secret are left', () => {
  for (const secret of ['ethereum-mainnet', `${'0'.repeat(63)}a`, '200012345678-key']) keepSecret(secret)
  const text = `ethereum 0x${'0'.repeat(40)} 200012345678`
  expect(redact(text)).toBe(text)
})
