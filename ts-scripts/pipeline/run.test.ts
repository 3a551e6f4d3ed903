import { afterEach, expect, test, vi } from 'vitest'
import { compileDot, outcomesOf, runDot, serveSource } from '../testing/jobs.js'
import { runPipeline } from './run.js'
import { PENDING } from './services.js'
import { parseResumption, restoreTasks, resumeTask, storeTasks } from './task-run.js'

const tx = (more = '') => `[type=ethtx to="0x${'11'.repeat(20)}" data="0x" ${more}]`
const never = () => new Promise(() => {})

afterEach(() => vi.useRealTimers())

/** Runs on a clock that jumps from timer to timer, and checks that none is left. */
async function runOnFakeClock(dot, options) {
  vi.useFakeTimers({ now: 0, toFake: ['setTimeout', 'clearTimeout', 'Date', 'performance'] })
  let run
  runDot(dot, options).then((result) => {
    run = result
  })
  await vi.advanceTimersByTimeAsync(0)
  while (!run) await vi.advanceTimersToNextTimerAsync()
  await vi.advanceTimersByTimeAsync(0)
  expect(vi.getTimerCount()).toBe(0)
  return run
}

test('independent tasks run side by side', async () => {
  const waiting = []
  const { url } = await serveSource(
    ({ path }) =>
      new Promise((resolve) => {
        if (waiting.push(() => resolve(path.slice(1))) === 3) for (const answer of waiting) answer()
      }),
  )
  const run = await runDot(
    `${[1, 5, 2].map((n) => `s${n} [type=http url="${url}/${n}"] s${n} -> m`).join('\n')} m [type=median]`,
  )
  expect(run).toMatchObject({ status: 'done', results: [{ name: 'm', type: 'median', attempts: 1 }] })
  expect(outcomesOf(run).m).toBe('2')
})

test('a failure propagates with its first cause, and stops nothing else', async () => {
  const run = await runDot(`a [type=fail msg="no"] b [type=lowercase] c [type=memo value="$(b.x)" index=1]
    d [type=memo value=1] e [type=sum] a -> b -> e; d -> e`)
  expect(outcomesOf(run)).toEqual({
    a: 'error: no',
    b: 'error: task "a" failed: no',
    c: 'error: task "a" failed: no',
    d: '1',
    e: '1',
  })
  expect(run).toMatchObject({ status: 'failed', results: [{ name: 'e' }, { name: 'c', causedBy: 'a' }] })
})

test('a keypath enters maps and lists, and says where it ends', async () => {
  const paths = ['x.a.1', 'x.a.2', 'x.text.k', 'x.b', 'x.constructor']
  const run = await runDot(paths.map((path, i) => `t${i} [type=memo value="$(${path})"]`).join('\n'), {
    variables: { x: { a: [1, 2], text: '{"k": 1}' } },
  })
  expect(Object.values(outcomesOf(run))).toEqual([
    '2',
    expect.stringContaining('no "2" in a list of 2 items'),
    expect.stringContaining('jsonparse'),
    expect.stringContaining('keys: a, text'),
    expect.stringContaining('cannot be resolved'),
  ])
})

test.each([
  ['', [0]],
  ['retries=1', [0]],
  ['retries=7', [0, 5, 15, 35, 75, 135, 195]],
  ['retries=4 minBackoff="1s" maxBackoff="3s"', [0, 1, 3, 6]],
  ['retries=4 minBackoff="4s"', [0, 4, 12, 22]],
  ['retries=2 maxBackoff="1s"', [0, 5]],
  ['retries=99 minBackoff="4m" maxBackoff="4m"', [0, 240, 480]],
  ['retries=3 failEarly=true', [0]],
])('with "%s" a task is tried at seconds %j', async (attributes, seconds) => {
  const tries = []
  const sendTransaction = ({ id }) => Promise.reject(new Error(`try ${tries.push([Date.now() / 1000, id])}`))
  const run = await runOnFakeClock(`t ${tx(attributes)}`, { services: { sendTransaction } })
  expect(tries).toEqual(seconds.map((second) => [second, tries[0][1]]))
  expect(run.tasks).toMatchObject([
    { error: `try ${seconds.length}`, attempts: seconds.length, durationMs: seconds.at(-1) * 1000 },
  ])
})

test('a retry that succeeds is the result', async () => {
  const sendTransaction = vi.fn().mockImplementationOnce(never).mockResolvedValue('sent')
  const run = await runOnFakeClock(`t ${tx('retries=5 timeout="1s"')}`, { services: { sendTransaction } })
  expect(run.tasks).toMatchObject([{ value: 'sent', attempts: 2, startedAt: 0, durationMs: 6_000 }])
})

test.each([
  ['timeout="2s"', 'maxTaskDuration = "3s"', 2],
  ['timeout="4s"', 'maxTaskDuration = "3s"', 3],
  ['timeout="0s"', 'maxTaskDuration = "0s"', 600],
])('of %s and %s, the limit is %i seconds', async (attribute, fields, seconds) => {
  const run = await runOnFakeClock(`t ${tx(attribute)}`, { fields, services: { sendTransaction: never } })
  expect(run.tasks).toMatchObject([
    { durationMs: seconds * 1000, error: expect.stringContaining(`within ${seconds}s`) },
  ])
})

test('failEarly cancels what has not started and what waits to retry, and lets the running finish', async () => {
  const sendTransaction = ({ task }) =>
    new Promise((ok, fail) => (task === 'slow' ? setTimeout(ok, 900, 'ok') : setTimeout(fail, 10, 'no')))
  const run = await runOnFakeClock(
    `slow ${tx()} early ${tx('failEarly=true')} again [type=fail msg=first retries=9] after [type=any] slow -> after`,
    { services: { sendTransaction } },
  )
  expect(run).toMatchObject({ status: 'failed', failedEarly: 'early' })
  expect(outcomesOf(run)).toEqual({
    slow: 'ok',
    early: 'error: no',
    again: 'error: first',
    after: expect.stringContaining('cancelled'),
  })
})

test('an abort ends the run at once, and it can resume from the finished tasks', async () => {
  const dot = `a ${tx()} b ${tx()} c [type=fail retries=2] a -> b`
  const controller = new AbortController()
  const stall = ({ task }) => (task === 'a' ? 'first' : new Promise(() => setTimeout(() => controller.abort(), 5)))
  const aborted = await runOnFakeClock(dot, { services: { sendTransaction: stall }, signal: controller.signal })
  expect([aborted.status, outcomesOf(aborted)]).toEqual(['aborted', { a: 'first' }])

  const sendTransaction = vi.fn(() => 'second')
  expect(await runDot(dot, { services: { sendTransaction }, signal: controller.signal })).toMatchObject({
    status: 'aborted',
    tasks: [],
  })
  const resumed = await runOnFakeClock(dot, { services: { sendTransaction }, previous: aborted.tasks })
  expect(outcomesOf(resumed)).toMatchObject({ a: 'first', b: 'second' })
  expect(sendTransaction).toHaveBeenCalledOnce()
})

test('a run is suspended, stored, and resumed one pending task at a time', async () => {
  const { url, asked } = await serveSource(() => '{"pending": true}')
  const sendTransaction = vi.fn(() => PENDING)
  const services = { bridge: () => ({ url }), resumeUrl: (id) => `http://node/v2/resume/${id}`, sendTransaction }
  const dot = `bytes [type=base64decode input="MHgxMg=="] bad [type=fail msg=no] worse [type=lowercase] bad -> worse
    ask [type=bridge name=b async=true] parse [type=jsonparse path=n] send ${tx()} ask -> parse
    size [type=length input="$(bytes)"] last [type=uppercase input="$(worse)"] send -> {size last}`
  const resume = (run, name, result) => {
    const stored = restoreTasks(JSON.parse(JSON.stringify(storeTasks(run.tasks))))
    return runDot(dot, {
      services,
      previous: resumeTask(stored, run.tasks.find((task) => task.name === name).id, result),
    })
  }

  const first = await runDot(dot, { services })
  expect([first.status, first.results]).toEqual(['suspended', []])
  expect(JSON.parse(asked[0].body).responseURL).toContain(first.tasks.find(({ name }) => name === 'ask').id)
  expect(resumeTask(first.tasks, 'other', { value: null })).toBeUndefined()

  const second = await resume(first, 'ask', parseResumption('{"value": {"n": 0.1234567890123456789}}'))
  expect(second.status).toBe('suspended')
  expect(outcomesOf(await resume(second, 'send', { value: null }))).toMatchObject({
    parse: '0.1234567890123456789',
    size: '4',
    last: 'error: task "bad" failed: no',
  })
  expect(outcomesOf(await resume(second, 'send', { error: 'reverted' })).size).toBe(
    'error: task "send" failed: reverted',
  )
  expect([asked.length, sendTransaction.mock.calls.length]).toEqual([1, 1])
})

test('a resumption has a value or an error', () => {
  expect(parseResumption('{"value": "1", "error": null}')).toEqual({ value: '"1"' })
  expect(parseResumption('{"error": "no"}')).toEqual({ error: 'no' })
  for (const body of ['{}', '{"value": 1, "error": "no"}', '{"error": 5}', '[]'])
    expect(() => parseResumption(body)).toThrow('either')
})

test("a task's id derives from the seed", async () => {
  const services = { sendTransaction: () => PENDING }
  const idsOf = async (seed) => (await runDot(`a ${tx()} b ${tx()}`, { services, seed })).tasks.map(({ id }) => id)
  expect(await idsOf('s')).toEqual(await idsOf('s'))
  expect(new Set([await idsOf('s'), await idsOf('t'), await idsOf(), await idsOf()].flat()).size).toBe(8)
})

test('a chain of 10,000 tasks runs, and runs share nothing', async () => {
  const lines = Array.from({ length: 9_999 }, (_, i) => `t${i + 1} [type=sum values=<[$(t${i}), 1]>]`)
  const { pipeline } = compileDot(`t0 [type=memo value="$(x)"]\n${lines.join('\n')}`, { variables: { x: 0 } })
  const runs = await Promise.all(['1', '2'].map((x) => runPipeline(pipeline, { variables: new Map([['x', x]]) })))
  expect(runs.map(({ results }) => `${results[0].value}`)).toEqual(['10000', '10001'])
})

test.each([
  ['[$(PREVIOUS)]', 'nested deeper'],
  ['[$(PREVIOUS), $(PREVIOUS)]', 'larger than the limit'],
])('a chain of %s meets a limit', async (value, words) => {
  const lines = Array.from(
    { length: 210 },
    (_, i) => `t${i + 1} [type=memo value=<${value.replaceAll('PREVIOUS', `t${i}`)}>]`,
  )
  const run = await runDot(`t0 [type=memo value=<"${'x'.repeat(1_000)}">]\n${lines.join('\n')}`)
  expect(run.results[0].error).toContain(words)
})
