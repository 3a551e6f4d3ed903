import { expect, test } from 'vitest'
import { keepUrlSecret, redact } from './secrets.js'

test('a URL is cut to its origin', () => {
  expect(redact('at https://me:pw@rpc.example:444/v2/k?key=z, and wss://rpc.example/k.')).toBe(
    'at https://rpc.example:444, and wss://rpc.example.',
  )
})

test("a URL's credentials are hidden where a server repeats them, and its plain words are not", () => {
  keepUrlSecret('https://me:p%40ssword@rpc.example/arbitrum/v2/abcdefghijklmn?key=sesame')
  expect(redact('p@ssword abcdefghijklmn sesame arbitrum v2')).toBe('[hidden] [hidden] [hidden] arbitrum v2')
})
