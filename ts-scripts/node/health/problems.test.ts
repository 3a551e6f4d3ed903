import { expect, test, vi } from 'vitest'
import { createProblems, jobSubject } from './problems.js'

test('a problem is logged when it begins, worsens and ends, and listed while it lasts', () => {
  const log = { info: vi.fn(), warn: vi.fn(), error: vi.fn() }
  const problems = createProblems(log, () => {})
  const [job, key] = [jobSubject({ id: '1', name: 'eth' }), { chain: 1, key: '0x01' }]

  for (const text of ['one left', 'still one']) problems.raise(job, { kind: 'sources', severity: 'warning', text })
  problems.raise(job, { kind: 'sources', severity: 'fault', text: 'none left' })
  problems.raise(key, { kind: 'sources', severity: 'warning', text: 'other' })
  expect([log.warn.mock.calls.length, log.error.mock.calls.length]).toEqual([2, 1])
  expect(problems.list()).toMatchObject([{ job: 'eth', severity: 'fault', text: 'none left' }, { chain: 1 }])

  for (let count = 0; count < 2; count++) problems.clear(job, 'sources')
  problems.forget(key)
  expect([problems.list(), log.info.mock.calls.length]).toEqual([[], 1])
})
