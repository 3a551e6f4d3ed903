import { expect, test } from 'vitest'
import { createLog } from './log.js'
import { keepSecret } from './secrets.js'

test('writes lines of JSON that hold no secret and nothing that a terminal obeys', () => {
  const lines = []
  const log = createLog('info', (line) => lines.push(line))
  keepSecret('pass"word')
  log.debug('unseen')
  log.warn('100%d "https://api.example/v1?key=abc" said pass"word\u009b\n', { round: 5n, why: 'pass"word' })

  expect(lines).toHaveLength(1)
  expect(lines[0]).toMatch(/^[ -~]+\n$/)
  expect(JSON.parse(lines[0])).toMatchObject({
    level: 'warn',
    msg: '100%d "https://api.example" said [hidden]\u009b\n',
    round: '5',
    why: '[hidden]',
  })
})
