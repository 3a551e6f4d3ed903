import fc from 'fast-check'
import { expect, test } from 'vitest'
import { keepSecret } from '../../common/secrets.js'
import { maskSecrets, matchesMasked, unmask } from './masked-text.js'

const SECRETS = ['abcd1234efgh', 'efgh5678ijkl', 'a/b+c=d&9876', 'wxyz']
for (const secret of SECRETS) keepSecret(secret)

test('any mix of secrets, their pieces and other text is stored without them, and is restored', () => {
  const piece = fc
    .tuple(fc.constantFrom(...SECRETS, ...SECRETS.map(encodeURIComponent)), fc.nat(4), fc.nat(4))
    .map(([secret, start, end]) => secret.slice(start, secret.length - end))
  const texts = fc.array(fc.oneof(fc.constantFrom(...SECRETS), piece, fc.string({ maxLength: 3 })))
  const property = fc.property(texts, (parts) => {
    const text = parts.join('')
    const stored = JSON.stringify(maskSecrets(text))
    for (const secret of SECRETS) expect(stored).not.toContain(secret)
    expect(unmask(JSON.parse(stored))).toBe(text)
  })
  fc.assert(property, { seed: 1, numRuns: 500 })
})

test('a text matches a masked one if only its secrets differ', () => {
  const stored = maskSecrets('url="h?k=abcd1234efgh&j=wxyz" times=1')
  expect(matchesMasked(stored, 'url="h?k=rotated&j=longer-than-before" times=1')).toBe(true)
  expect(matchesMasked(stored, 'url="h?k=rotated&j=wxyz" times=10')).toBe(false)
  expect(matchesMasked(stored, 'url="h?k=a&j=b" more="c" times=1')).toBe(false)
  expect(matchesMasked(stored, 'xurl="h?k=a&j=b" times=1')).toBe(false)
})
