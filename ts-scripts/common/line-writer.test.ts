import { Writable } from 'node:stream'
import { afterEach, expect, test, vi } from 'vitest'
import { lineWriter } from './line-writer.js'
import { createLog } from './log.js'

afterEach(() => vi.restoreAllMocks())

function unreadStream() {
  const reader = { isReading: false, text: '', resume: () => {} }
  const stream = new Writable({
    write(chunk, _, done) {
      reader.text += chunk
      if (reader.isReading) done()
      else reader.resume = done
    },
  })
  return { reader, stream, writer: lineWriter(stream, (lost) => `lost ${lost}\n`) }
}

test('a stream that nobody reads holds 1 MiB at most, and reports what was lost once it is read', async () => {
  const { reader, stream, writer } = unreadStream()
  for (let i = 0; i < 5_000; i++) writer.write(`${'x'.repeat(1_023)}\n`)
  expect(stream.writableLength).toBe(2 ** 20)
  expect(writer.problem()).toBe('nothing reads it')

  reader.isReading = true
  reader.resume()
  await vi.waitFor(() => expect([writer.problem(), reader.text.slice(-12)]).toEqual([undefined, 'x\nlost 3976\n']))
})

test('a line that has waited for seconds is a problem before any is lost', () => {
  const { writer } = unreadStream()
  writer.write('one\n')
  expect(writer.problem()).toBeUndefined()
  vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 6_000)
  expect(writer.problem()).toBe('nothing reads it')
})

test.each([
  ['throws', () => JSON.parse('')],
  ['rejects', async () => JSON.parse('')],
])("a caller's own writer that %s is a problem, and no error", async (_, write) => {
  const log = createLog('info', write)
  log.info('hello')
  await vi.waitFor(() => expect(log.problem()).toMatch(/JSON/))
})
