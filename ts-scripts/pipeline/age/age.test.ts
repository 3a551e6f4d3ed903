import { afterEach, expect, test, vi } from 'vitest'
import { compileDot, outcomesOf, runDot, runTask, serveSource } from '../../testing/jobs.js'
import { runPipeline } from '../run.js'

afterEach(() => {
  vi.useRealTimers()
  vi.restoreAllMocks()
})

const MINUTE = 60_000
const HOUR = 60 * MINUTE
const limited = { fields: 'maxSourceAge = "2m"' }
const ago = (ms) => Date.now() - ms
const httpDate = (time) => new Date(time).toUTCString()

function stepHostClock(ms) {
  const now = Date.now
  vi.spyOn(Date, 'now').mockImplementation(() => now() + ms)
}

async function outcomeOf(reply, attributes = '', options = limited) {
  const { url } = await serveSource(() => ({ headers: reply.headers, body: JSON.stringify(reply.body ?? 'fresh') }))
  return runTask(`type=http url="${url}" ${attributes}`, null, options)
}

test.each([
  [{ age: '7200' }, /is 2h old by its Age header, and the limit is 2m/],
  [{ age: '121, 5' }, /2m 1s old/],
  [{ age: '9'.repeat(400) }, /old by its Age/],
  [{ date: httpDate(ago(3 * HOUR)) }, /(3h|2h 59m).* old by its Date header/],
  [{ date: httpDate(ago(3 * HOUR)), age: '0' }, /by its Date header/],
  [{ date: 'Sunday, 06-Nov-94 08:49:37 GMT' }, /by its Date header/],
  [{ date: 'Sun Nov  6 08:49:37 1994' }, /by its Date header/],
  [{ age: '120' }, /^"fresh"$/],
  [{ age: '-500', date: '1' }, /^"fresh"$/],
  [{ date: httpDate(ago(-HOUR)) }, /^"fresh"$/],
  [{ 'last-modified': httpDate(ago(HOUR)) }, /^"fresh"$/],
])('a reply with the headers %j', async (headers, expected) => {
  expect(await outcomeOf({ headers })).toMatch(expected)
})

test("a task's limit overrides the job's, and only a fluxmonitor job has a default", async () => {
  const reply = { headers: { age: '600' } }
  expect(await outcomeOf(reply, '', {})).toBe('"fresh"')
  expect(await outcomeOf(reply, 'maxAge="1m"', {})).toContain('the limit is 1m')
  expect(await outcomeOf(reply, 'maxAge="1h"')).toBe('"fresh"')
  expect(await outcomeOf(reply, 'maxAge="0s"')).toBe('"fresh"')
})

test.each([
  'providerDataReceivedUnixMs',
  'providerIndicatedTimeUnixMs',
  'providerDataReceived',
  'providerIndicatedTime',
])("an adapter's %s counts, and the start of its stream does not", async (name) => {
  let time = ago(90_000)
  const timestamps = () => ({ providerDataStreamEstablishedUnixMs: ago(9 * HOUR), [name]: time })
  const { url } = await serveSource(() => JSON.stringify({ result: 1, statusCode: 200, timestamps: timestamps() }))
  const ask = () => runTask('type=bridge name=b', null, { ...limited, services: { bridge: () => ({ url }) } })
  expect(await ask()).toMatch(/^{"result"/)
  time = ago(HOUR)
  expect(await ask()).toMatch(new RegExp(`1h.* old by its ${name}`))
  time = null
  expect(await ask()).toMatch(/^{"result"/)
})

test.each([
  ['seconds', (time) => Math.floor(time / 1000)],
  ['seconds with a fraction, as text', (time) => String(time / 1000)],
  ['milliseconds', (time) => time],
  ['microseconds', (time) => `${time}000`],
  ['nanoseconds', (time) => `${time}000000`],
  ['ISO 8601', (time) => new Date(time).toISOString()],
  ['ISO 8601 with an offset', (time) => new Date(time + 2 * HOUR).toISOString().replace('Z', '123+02:00')],
  ['ISO 8601 without a zone', (time) => new Date(time).toISOString().slice(0, 19).replace('T', ' ')],
  ['an HTTP date', httpDate],
])('a job names a timestamp in %s', async (_, write) => {
  const at = (time) =>
    outcomeOf({ body: { data: [{ at: write(time) }] } }, 'timestampPath="data,0,at" maxAge="30s"', {})
  expect(await at(ago(5_000))).toMatch(/^{"data"/)
  expect(await at(ago(45_000))).toMatch(/old by its timestamp at "data,0,at", and the limit is 30s/)
})

test.each([
  [{}, 'no key "at"'],
  [{ at: null }, 'null is not a time'],
  [{ at: '01/02/2024' }, 'is not a time'],
  [{ at: 0 }, 'is not a time'],
  [{ at: ago(-HOUR) }, 'in the future'],
  [{ at: ago(HOUR) }, 'the limit is 2m'],
])('a named timestamp in %j fails the source', async (body, expected) => {
  expect(await outcomeOf({ body }, 'timestampPath=at', {})).toContain(expected)
})

test('a header may be named, and any task may take a timestamp from a variable', async () => {
  const headers = { 'last-modified': httpDate(ago(HOUR)) }
  expect(await outcomeOf({ headers }, 'timestampHeader="Last-Modified"')).toContain('by its Last-Modified header')
  expect(await outcomeOf({}, 'timestampHeader="Last-Modified"')).toContain('no Last-Modified header')
  const task = 'type=multiply input=2 times=3 timestamp="$(x.updatedAt)" maxAge="1h"'
  expect(await runTask(task, { updatedAt: Math.floor(ago(59 * MINUTE) / 1000) })).toBe('6')
  expect(await runTask(task, { updatedAt: Math.floor(ago(61 * MINUTE) / 1000) })).toContain('1h 1m old')
})

test.each([6 * HOUR, -6 * HOUR])('a host clock that is stepped by %d ms changes no verdict', async (step) => {
  const [fresh, old] = [0, HOUR].map((age) => ({ headers: { date: httpDate(ago(age)) }, body: { at: ago(age) } }))
  stepHostClock(step)
  expect(await outcomeOf(fresh, 'timestampPath=at')).toMatch(/^{"at"/)
  expect(await outcomeOf(old, 'timestampPath=at')).toMatch(/(1h|59m).* old/)
})

test("a host that started with a wrong clock uses the chain's", async () => {
  const truth = ago(6 * HOUR)
  const options = { ...limited, services: { chainTimes: () => [{ time: truth, isLive: false }] } }
  expect(await outcomeOf({ headers: { date: httpDate(truth) } }, '', options)).toBe('"fresh"')
  expect(await outcomeOf({ headers: { date: httpDate(truth - HOUR) } }, '', options)).toMatch(/(1h|59m).* old/)
})

test.each([
  [true, /^{"at"/],
  [false, /6h.* old/],
])(
  "where a reply's Date bears out the host's clock, a chain that is live (%s) still counts",
  async (isLive, expected) => {
    const at = ago(6 * HOUR)
    const options = { ...limited, services: { chainTimes: () => [{ time: at, isLive }] } }
    expect(await outcomeOf({ body: { at } }, 'timestampPath=at', options)).toMatch(expected)
  },
)

test('an unchanged timestamp becomes stale, whatever the clocks say', async () => {
  const date = httpDate(ago(-6 * HOUR))
  const { url } = await serveSource(() => ({ headers: { date }, body: 'fresh' }))
  const { pipeline } = compileDot(`t [type=http url="${url}"]`, limited)
  vi.useFakeTimers({ toFake: ['performance'] })
  expect(outcomesOf(await runPipeline(pipeline)).t).toBe('fresh')
  vi.advanceTimersByTime(3 * MINUTE)
  expect(outcomesOf(await runPipeline(pipeline)).t).toContain('3m old')
})

test("a bridge's cached reply keeps its age, and a clock that is stepped back does not make it fresh", async () => {
  const replies = [{ headers: { age: '100' }, body: 'a' }, 503, 503, 'b']
  const { url } = await serveSource(() => {
    const reply = replies.shift() ?? 503
    return reply === 503 ? { status: 503 } : reply
  })
  const services = { bridge: () => ({ url }), bridgeCache: new Map() }
  const [strict, plain] = [limited, {}].map((options) => compileDot('b [type=bridge name=b cacheTTL="10m"]', options))
  const ask = async ({ pipeline }) => outcomesOf(await runPipeline(pipeline, { services })).b
  vi.useFakeTimers({ toFake: ['performance'] })

  expect([await ask(strict), await ask(strict)]).toEqual(['a', 'a'])
  vi.advanceTimersByTime(30_000)
  expect(await ask(strict)).toContain('503')

  expect([await ask(plain), await ask(plain)]).toEqual(['b', 'b'])
  vi.advanceTimersByTime(11 * MINUTE)
  expect(await ask(plain)).toContain('503')
  stepHostClock(-HOUR)
  expect(await ask(compileDot('b [type=bridge name=b cacheTTL="10m"]'))).toContain('503')
})

test.each([
  ['GET', 0, 'old'],
  ['GET', 6 * HOUR, 'new'],
  ['GET', -6 * HOUR, 'new'],
  ['POST', 6 * HOUR, 'old'],
])('a run that stopped after a %s and resumes %d ms later uses the %s reply', async (method, pause, expected) => {
  const { url } = await serveSource(() => 'new')
  const times = { startedAt: ago(pause), durationMs: 1, attempts: 1 }
  const previous = [{ name: 'get', type: 'http', status: 'done', value: 'old', ...times }]
  const dot = `get [type=http method=${method} url="${url}"]; use [type=memo]; get -> use`
  expect(outcomesOf(await runDot(dot, { previous })).use).toBe(expected)
})

test("a transaction that carries a bridge's cached reply is as old as that reply", async () => {
  const replies = ['0x12']
  const { url } = await serveSource(() => replies.shift() ?? { status: 503 })
  const dot = `ask [type=bridge name=b cacheTTL="30m"]; tx [type=ethtx to="0x${'1'.repeat(40)}" data="$(ask)"]`
  const { pipeline } = compileDot(dot)
  const services = { bridge: () => ({ url }), sendTransaction: (_, { fetchedAt }) => String(Date.now() - fetchedAt) }
  vi.useFakeTimers({ toFake: ['Date', 'performance'] })
  expect(outcomesOf(await runPipeline(pipeline, { services })).tx).toBe('0')
  vi.advanceTimersByTime(20 * MINUTE)
  expect(outcomesOf(await runPipeline(pipeline, { services })).tx).toBe(String(20 * MINUTE))
})
