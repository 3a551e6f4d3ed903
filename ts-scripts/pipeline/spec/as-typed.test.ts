// Specs as people type and paste them.
import { expect, test } from 'vitest'
import { outcomesOf, parseDotJob, runDot, runTask, serveSource, specOf } from '../../testing/jobs.js'
import { parseJob } from './parse-job.js'

const KEY = '0x70997970C51812dc3A010C7d01b50e0d17dc79C8'

test.each([`"${KEY}"`, `<"${KEY}">`, `<["${KEY}"]>`, '"$(x)"'])('ethtx takes from=%s', async (from) => {
  const services = { sendTransaction: (request) => request.from }
  expect(await runTask(`type=ethtx from=${from} to="${KEY}" data="0x12"`, KEY, { services })).toEqual([KEY])
})

test('addresses without brackets get an error that asks for a list', () => {
  expect(parseDotJob(`t [type=ethtx from="${KEY},${KEY}" to="${KEY}" data="0x12"]`).errors).toMatchObject([
    { message: expect.stringContaining('a list such as') },
  ])
})

test.each(['"Oslo"', '$(x)'])('text after a JSON attribute is ignored with a warning (%s)', async (city) => {
  const { url, asked } = await serveSource(() => '{}')
  const dot = `ask [type=bridge name=weather requestData=<{"data": {"city": ${city}}} }>]`
  const variables = { x: 'Oslo' }
  expect(parseDotJob(dot, { variables })).toMatchObject({
    errors: [],
    warnings: [{ message: expect.stringContaining('"}" after the end') }],
  })
  await runDot(dot, { variables, services: { bridge: () => ({ url }) } })
  expect(asked[0].body).toBe('{"data":{"city":"Oslo"}}')
})

test('a number is never read from the start of other text', () => {
  for (const value of ['1,000', '0x10', '1 000']) {
    expect(parseDotJob(`t [type=memo value="${value}"]`).errors).toHaveLength(1)
  }
})

test('a timeout names the setting that caused it', async () => {
  const { url } = await serveSource(() => new Promise(() => {}))
  const services = { bridge: () => ({ url }) }
  const errorOf = async (attributes, options) =>
    outcomesOf(await runDot(`t [type=bridge name=slow ${attributes}]`, { services, ...options })).t
  expect(await errorOf('timeout="20ms"')).toMatch(/within 0.02s.*timeout=/)
  expect(await errorOf('', { fields: 'maxTaskDuration = "20ms"' })).toMatch(/within 0.02s.*maxTaskDuration/)
  expect(await errorOf('', { timeoutMs: 20 })).toMatch(/the run's time/)
})

test.each([
  ['one [type=memo value=1]\n\u200B\n', 'U+200B'],
  ['one [type=memo value=1]; two [type=memo]; one -> two\u200B', 'U+200B'],
  ['one [type=memo\u2060 value=1]', 'U+2060'],
  ['one [type=mean allowed\u00ADFaults=1 values=<[1]>]', 'U+00AD'],
  ['one [type=memo value=\u201C1\u201D]', 'U+201C'],
  ['one [type=memo value=1]; two [type=memo]; one \u2013> two', 'U+2013'],
  ['one [type=memo value=<{\u201Ca\u201D: 1}>]', 'U+201C'],
  ['one [type=memo value=<{"a":\u00A01}>]', 'U+00A0'],
  ['one [type=http url="http://h" headers=<["a", "Bearer\u00A0b"]>]', 'U+00A0'],
  ['one [type=multiply input=1 times="10\u200B0"]', 'U+200B'],
  ['one [type=multiply input=1 times="\u22121"]', 'U+2212'],
  ['one [type=http url="http://127.0.0.1/a\u200B"]', 'U+200B'],
  ['one [type=memo value=1]; two [type=jsonparse path="price\u200B"]; one -> two', 'U+200B'],
])('an invisible or look-alike character is named: %j', (dot, name) => {
  const { errors, warnings } = parseDotJob(dot)
  expect([...errors, ...warnings][0].message).toContain(name)
})

test("a job's type may be in capitals", () => {
  expect(parseJob(specOf('t [type=fail]').replace('webhook', 'WebHook ')).job.type).toBe('webhook')
})

test('such a character is named in a field and in its key', () => {
  const messages = (fields) => {
    const { errors, warnings } = parseDotJob('t [type=fail]', { fields })
    return [...errors, ...warnings].map(({ message }) => message).join()
  }
  expect(messages('maxTaskDuration = "10s\u200B"')).toContain('U+200B')
  expect(messages('"gasLimit\u200B" = 1')).toContain('U+200B')
  expect(messages('name = "ETH \u2013 USD"')).toBe('')
})
