import fc from 'fast-check'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { compileFlux, fluxSpecOf, serveSource } from '../../testing/jobs.js'
import { jobVariables } from '../spec/job-variables.js'
import { parseJob } from '../spec/parse-job.js'
import { observe } from './observe.js'

afterEach(() => vi.useRealTimers())

/** The sources are the tasks a, b, c and so on. One that is `down` fails. */
async function observed(dot, values, { fields, latestAnswer, isFirstAnswer } = {}) {
  const { url } = await serveSource(({ path }) => (path === '/down' ? { status: 503 } : path.slice(1)))
  const sources = values.map((value, i) => {
    const name = 'abcdef'[i]
    return `get_${name} [type=http url="${url}/${value}"]; ${name} [type=jsonparse]; get_${name} -> ${name}`
  })
  const job = compileFlux([...sources, dot].join('\n'), fields)
  return observe(job, {
    isFirstAnswer,
    variables: jobVariables(job, { jobRun: { meta: latestAnswer ? { latestAnswer } : {} } }),
  })
}

async function verdictOf(...parameters) {
  const { verdict } = await observed(...parameters)
  return verdict.refusal?.kind ?? verdict.value.toString()
}

const APART = 'sources-disagree'
const NO_PRICE = 'not-a-price'
const FEW = 'too-few-sources'
const of = (attributes, names = 'a b c') => `t [type=${attributes}]; {${names}} -> t`

test('two that are left and far apart give no answer, though the task has its result', async () => {
  const dot = `${of('median allowedFaults=1')}; out [type=multiply times=100000000]; t -> out`
  const { run, verdict } = await observed(dot, [2000, 'down', 2000000])
  expect(run.results[0].value.toString()).toBe('100100000000000')
  expect(verdict.refusal).toEqual({
    kind: APART,
    reason: expect.stringMatching(/task "t".*5%.*a = 2000, c = 2000000.*maxSpread/),
  })
})

test.each([
  ['median', [2000, 'down', 2100], '2050'],
  ['median', [2000, 'down', 2101], APART],
  ['median', [2000, 2000000, 2001], '2001'],
  ['median', [2000, 2000000, 3000], APART],
  ['median', [2000, 0, 2001], '2000'],
  ['median', [0, 0, 2000], NO_PRICE],
  ['median', [-2000, -2000, -2000], NO_PRICE],
  ['median', [2000, 'down', 0], NO_PRICE],
  ['median', ['down', 'down', 'down'], 'failed'],
  ['median lax=true', [2000, null, 2000000], APART],
  ['median lax=true', [null, null, null], 'failed'],
  ['median allowedFaults=1 countNilsAsFaults=true', [2100, null, 2100], '2100'],
  ['median maxSpread=60', [2000, 'down', 3000], '2500'],
  ['median maxSpread=off', [2000, 'down', 2000000], '1001000'],
  ['median maxSpread=off', [2000, 'down', 0], NO_PRICE],
  ['mean', [2000, 2010, 2020], '2010'],
  ['mean', [2000, 2000, 2000000], APART],
  ['mean', [2000, 2000, 0], NO_PRICE],
  ['min', [2000, 2001, 2000000], '2000'],
  ['min', [2000, 2001, 2], APART],
  ['max', [2000, 2001, 2000000], APART],
  ['max', [2000, 2001, 0], '2001'],
  ['sum', [1, 20, 3000], '3021'],
  ['sum', [1, 'down', 3000], FEW],
  ['sum', [0, 20, 3000], NO_PRICE],
  ['sum', [-5, 20, 3000], NO_PRICE],
  ['any', [2000, 'down', 2000000], APART],
  ['any', [2000, 'down', 2000], '2000'],
])('%s of %j: %s', async (attributes, values, expected) => {
  expect(await verdictOf(of(attributes), values)).toBe(expected)
})

const MODE = `${of('mode')}; out [type=memo value="$(t.results.0)"]`
const THEN = `${of('median')}; t -> out; out`
const SCALED_SUM = `${of('sum', 'a b')}; scaled [type=multiply times=100000000]; t -> scaled -> out; out`
const PAIRS = `x [type=median]; {a b} -> x; y [type=median]; {c d} -> y`

test.each([
  [of('median', 'a b c d'), [2000, 2000, 2000000, 2000000], APART],
  [of('median', 'a b c d'), [2000, 2002, 2004, 2000000], '2003'],
  ['t [type=median values=<[$(a), $(b)]>]', [2000, 2000000], APART],
  ['t [type=median values="$(a)"]', ['[2000,2000000]'], APART],
  [MODE, [2000, 2000, 2000000], '2000'],
  [MODE, [2000000, 'down', 2000], APART],
  [MODE, [2000000, 2001, 2000], APART],
  [`${THEN} [type=divide input=4000 divisor="$(t)"]`, [2000, 'down', 2000000], APART],
  [`${THEN} [type=multiply times=-1]`, [-2000, -2000, -2000], NO_PRICE],
  [`${THEN} [type=multiply times=0]`, [2000, 2000, 2000], NO_PRICE],
  [`${THEN} [type=sum values=<[$(t), 100]>]`, [0, 0, 0], NO_PRICE],
  [`${of('sum')}; t -> out; out [type=divide divisor=3]`, [2000, 2000, 2000000], APART],
  [`${of('sum', 'a b')}; t -> out; out [type=multiply times=0.5]`, [2000, 2000000], APART],
  [`${of('sum', 'a b')}; t -> out; out [type=multiply times=50000000]`, [2000, 2000000], APART],
  [`${SCALED_SUM} [type=divide divisor=2]`, [2000, 2000000], APART],
  [`${SCALED_SUM} [type=divide divisor=2]`, [2000, 2002], '200100000000'],
  [`${SCALED_SUM} [type=multiply times=3]`, [1, 1000], '300300000000'],
  [`${SCALED_SUM} [type=multiply input="$(scaled)" times="$(c)"]`, [1, 1000, 0.5], '50050000000'],
  ['less [type=multiply times=-1]; b -> less; t [type=sum]; {a less} -> t', [2000, 500], '1500'],
  [`${PAIRS}; t [type=multiply input="$(x)" times="$(y)"]`, [2000, 2000, 2, 2], '4000'],
  [`${PAIRS}; t [type=multiply input="$(x)" times="$(y)"]`, [2000, 2000, 1, 1000], APART],
  [`${PAIRS}; ${of('median', 'x y e')}`, [2000, 2000000, 2001, 2001, 2002], '2002'],
  [`${PAIRS}; ${of('median', 'x y')}`, [1000, 3000, 2000, 2000], APART],
  ['t [type=min values=<[$(a), 1000000]>]', [2000], '2000'],
  ['t [type=max values=<[$(a), 100]>]', [0], NO_PRICE],
  ['', [2000], '2000'],
  ['', [0], NO_PRICE],
  ['', [-1], NO_PRICE],
  ['', [0.5], NO_PRICE],
  ['', [true], 'failed'],
])('%s with %j: %s', async (dot, values, expected) => {
  expect(await verdictOf(dot, values)).toBe(expected)
})

test("the last source that is left must be near the feed's answer, unless others check it", async () => {
  const latest = { latestAnswer: 2000 }
  expect(await verdictOf(of('median'), ['down', 'down', 2000000], latest)).toBe(FEW)
  expect(await verdictOf(of('median'), ['down', 'down', 2050], latest)).toBe('2050')
  expect(await verdictOf(of('median'), ['down', 3000, 3000], latest)).toBe('3000')
  expect(await verdictOf(of('median'), ['down', 'down', 3000])).toBe('3000')
  expect(await verdictOf(of('median', 'a'), [3000], latest)).toBe('3000')
  expect(await verdictOf(`${PAIRS}; ${of('median', 'x y')}`, ['down', 3000, 3000, 3000], latest)).toBe('3000')
})

test('one source of three does not give a feed its first answer', async () => {
  const first = { isFirstAnswer: true }
  expect(await verdictOf(of('median'), ['down', 'down', 2000000], first)).toBe(FEW)
  expect(await verdictOf(of('median'), ['down', 2000, 2002], first)).toBe('2001')
  expect(await verdictOf(of('median', 'a b'), ['down', 2000], first)).toBe('2000')
  expect(await verdictOf(of('median maxSpread=off'), ['down', 'down', 2000], first)).toBe('2000')
})

test('a choice among whole replies, which the guard cannot compare, is warned of', () => {
  const { warnings } = parseJob(fluxSpecOf(`a [type=http url="http://h"]; b [type=bridge name=b]; ${of('any', 'a b')}`))
  expect(warnings.at(-1).message).toContain('whole replies')
})

test("the job's settings widen the guard or turn it off", async () => {
  const values = [2000, 'down', 3000]
  expect(await verdictOf(of('median'), values, { fields: 'maxSpread = 50' })).toBe('2500')
  expect(await verdictOf(of('median'), values, { fields: 'maxSpread = "49.9%"' })).toBe(APART)
  expect(await verdictOf(of('median'), values, { fields: 'maxSpread = "off"' })).toBe('2500')
  const signed = { fields: 'allowNonPositive = true' }
  expect(await verdictOf(of('median'), [-100, 'down', -102], signed)).toBe('-101')
  expect(await verdictOf(of('median'), [-100, 'down', 100], signed)).toBe(APART)
  expect(await verdictOf('', [0], signed)).toBe('0')
})

test('whatever a minority reports, an accepted result lies within the honest values', async () => {
  const job = compileFlux('t [type=median values="$(jobRun.meta.values)"]')
  const honest = fc.array(fc.integer({ min: 2000, max: 2050 }), { minLength: 1, maxLength: 4 })
  const liars = fc.array(fc.oneof(fc.integer(), fc.integer({ min: 1800, max: 2300 })), { maxLength: 4 })
  const property = fc.asyncProperty(honest, liars, async (good, bad) => {
    const values = [...good, ...bad.slice(0, good.length)]
    const { verdict } = await observe(job, { variables: jobVariables(job, { jobRun: { meta: { values } } }) })
    if (bad.length < good.length) expect(verdict.refusal).toBeUndefined()
    if (!verdict.refusal) expect(Math.abs(Number(verdict.value) / 2025 - 1)).toBeLessThan(0.065)
  })
  await fc.assert(property, { seed: 1, numRuns: 300 })
})

test.each([
  [of('median allowedFaults=1'), [2000, 2000, 2000], []],
  [of('median allowedFaults=1'), [2000, 2000, 'down'], ['source-lost', 'no-spare-source']],
  [of('median allowedFaults=1 countNilsAsFaults=true'), [2000, 2000, null], ['source-lost', 'no-spare-source']],
  [of('median allowedFaults=1'), [2000, 2000, 2000000], ['source-outlier', 'no-spare-source']],
  [of('median allowedFaults=2', 'a b c d e'), [2000, 2000, 2000, 2000, 'down'], ['source-lost']],
  [`${PAIRS}; ${of('median allowedFaults=1', 'x y e')}`, ['down', 2000, 2000, 2000, 2000], ['source-lost']],
  ['', [2000], []],
])('%s with %j warns of %j', async (dot, values, kinds) => {
  expect((await observed(dot, values)).verdict.warnings.map(({ kind }) => kind)).toEqual(kinds)
})

describe('time', () => {
  const THREE = (url, third) => `a [type=http url="${url}/a"]; b [type=http url="${url}/b"]; c [${third}]`

  test('a stale source counts as failed by default', async () => {
    const { url } = await serveSource(({ path }) => (path === '/c' ? { headers: { age: '7200' }, body: '1' } : '2000'))
    const { verdict } = await observe(compileFlux(`${THREE(url, `type=http url="${url}/c"`)}; ${of('mean')}`), {})
    expect(verdict.value.toString()).toBe('2000')
    expect(verdict.warnings[0]).toEqual({ kind: 'source-lost', text: expect.stringContaining('2h old') })
  })

  test.each([
    ['never answers', 'timeout="0s"', () => new Promise(() => {})],
    ['is tried again for long', 'retries=50 minBackoff="20s"', () => ({ status: 503 })],
  ])("a source that %s does not delay the others' values past the deadline", async (_, attributes, answer) => {
    const { url } = await serveSource(({ path }) => (path === '/c' ? answer() : '2000'))
    const job = compileFlux(`${THREE(url, `type=http url="${url}/c" ${attributes}`)}; ${of('median')}`)
    const { run } = await observe(job, { deadlineMs: 1_000 })
    expect(run.tasks.find(({ name }) => name === 'c').status).toBe('failed')
  })

  test("a bridge's cached reply sets the observation's time, and is not used past the deadline", async () => {
    const replies = ['2000']
    const { url } = await serveSource(() => replies.shift() ?? { status: 503 })
    const job = compileFlux('b [type=bridge name=b cacheTTL="30m"]', 'maxSourceAge = "0s"')
    vi.useFakeTimers({ toFake: ['Date', 'performance'] })
    const later = (seconds) => {
      vi.advanceTimersByTime(seconds * 1000)
      return observe(job, { services: { bridge: () => ({ url }) } })
    }
    const { observedAt } = await later(0)
    expect(await later(20)).toMatchObject({
      observedAt,
      verdict: { refusal: undefined, warnings: [{ kind: 'source-lost' }, { kind: 'no-spare-source' }] },
    })
    expect((await later(30)).verdict.refusal).toMatchObject({ kind: 'failed', reason: expect.stringContaining('503') })
  })
})
