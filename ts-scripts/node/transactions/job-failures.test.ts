import { expect, test } from 'vitest'
import { severityOf } from './job-failures.js'

const MINUTE = 60_000

test.each([
  ['a round that others closed first', 'fluxmonitor', { cause: 'reverted', wasSigned: false }, undefined],
  ['a submission that reverted on chain', 'fluxmonitor', { cause: 'reverted' }, 'warning'],
  ['three missed deadlines', 'fluxmonitor', { cause: 'expired', count: 3 }, 'fault'],
  ['the same, with nothing to send since', 'fluxmonitor', { cause: 'expired', count: 3, age: 11 * MINUTE }, 'warning'],
  ['a daily job that lacks gas', 'cron', { cause: 'gas-limit', age: 2_000 * MINUTE }, 'fault'],
  ['answers that requesters made revert', 'directrequest', { cause: 'reverted', count: 9 }, 'warning'],
  ["yesterday's refusal", 'webhook', { cause: 'refused', age: 2_000 * MINUTE }, undefined],
])('%s', (_, type, { age = 0, ...failure }, severity) => {
  expect(severityOf(type, { count: 1, wasSigned: true, at: Date.now() - age, ...failure })).toBe(severity)
})
