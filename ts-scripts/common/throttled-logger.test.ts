import { expect, test, vi } from 'vitest'
import { monotonicNow } from './clock.js'
import { createLog } from './log.js'
import { throttledLogger } from './throttled-logger.js'

vi.mock('./clock.js', () => ({ monotonicNow: vi.fn() }))

test('each key is logged once a minute, also when keys alternate', () => {
  const lines = []
  const logError = throttledLogger(createLog('error', (line) => lines.push(JSON.parse(line))))
  for (const second of [0, 1, 59, 60, 61]) {
    vi.mocked(monotonicNow).mockReturnValue(second * 1_000)
    for (const part of ['store', 'folder']) logError(part, `failed at ${second}`, { part })
  }
  expect(lines.map(({ part, msg }) => `${part} ${msg}`)).toEqual([
    'store failed at 0',
    'folder failed at 0',
    'store failed at 60',
    'folder failed at 60',
  ])
})
