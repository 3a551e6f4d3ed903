import fc from 'fast-check'
import { expect, test } from 'vitest'
import { toJsonValue } from '../values/value.js'
import { jobVariables } from './job-variables.js'
import { parseJob } from './parse-job.js'

const address = '0x613a38AC1659769640aaE063C651F48E0250454C'
const contract = `contractAddress = "${address}"`
const timers = 'pollTimerPeriod = "1s"\nidleTimerPeriod = "1h30m"'
const spec = (type, fields = '', dot = 't [type=fail]') =>
  `type = "${type}"\n${fields}\nschemaVersion = 1\nobservationSource = """\n${dot}\n"""`
const problem = (line, words) => expect.objectContaining({ line, message: expect.stringContaining(words) })

test('reads a fluxmonitor job, with both idle timer and drumbeat and a short poll', () => {
  const { job, errors, warnings } = parseJob(
    spec(
      'fluxmonitor',
      `${contract}\n${timers}
      name = "eth"
      externalJobID = "0EEC7E1D-D0D2-476C-A1A8-72DFB6633F03"
      evmChainID = "10"
      gasLimit = 1_000_000
      forwardingAllowed = true
      maxTaskDuration = "1.5s"
      threshold = 0.1
      absoluteThreshold = 1_000.000000000000000001
      minPayment = 1000000000000000001
      drumbeatEnabled = true
      drumbeatSchedule = "@every 1m"
      drumbeatRandomDelay = "10s"`,
    ),
  )
  expect([errors, warnings]).toEqual([[], []])
  expect(job).toMatchObject({
    ...{ name: 'eth', externalJobId: '0eec7e1d-d0d2-476c-a1a8-72dfb6633f03', chainId: 10, gasLimit: 1_000_000n },
    ...{ forwardingAllowed: true, contractAddress: address, pollPeriodMs: 1_000, idlePeriodMs: 5_400_000 },
    ...{
      minPayment: 1000000000000000001n,
      drumbeat: { randomDelayMs: 10_000 },
      pipeline: { maxTaskDurationMs: 1_500 },
    },
  })
  expect(`${job.threshold} ${job.absoluteThreshold}`).toBe('0.1 1000.000000000000000001')
  expect(job.drumbeat.schedule.next(0)).toBe(60_000)
})

test('a timer that is disabled is off', () => {
  const { job } = parseJob(
    spec('fluxmonitor', `${contract}\n${timers}\npollTimerDisabled = true\nidleTimerDisabled = true`),
  )
  expect(job).toMatchObject({
    pollPeriodMs: undefined,
    idlePeriodMs: undefined,
    drumbeat: undefined,
    minPayment: undefined,
  })
})

test.each(['100000000000000000', '"100000000000000000"', '"0.1 link"', '1e17'])(
  'reads a directrequest job paid %s',
  (payment) => {
    const fields = `${contract}\nrequesters = ["${address.toLowerCase()}"]\nminIncomingConfirmations = 3`
    expect(parseJob(spec('directrequest', `${fields}\nminContractPaymentLinkJuels = ${payment}`)).job).toMatchObject({
      requesters: [address],
      minIncomingConfirmations: 3,
      minPayment: 10n ** 17n,
    })
  },
)

test('reads cron and webhook jobs, and gives each its variables', () => {
  const cron = parseJob(spec('cron', 'schedule = "CRON_TZ=UTC @hourly"\nname = "c"')).job
  expect(cron.schedule.next(0)).toBe(3_600_000)
  expect(toJsonValue(jobVariables(cron, { databaseId: 4, chainId: 1 }))).toEqual({
    jobSpec: { databaseID: '4', externalJobID: cron.externalJobId, name: 'c', evmChainID: '1' },
    jobRun: { meta: {} },
  })
  const webhook = parseJob(spec('webhook', `externalInitiators = [{ name = "Mine", spec = '{"a": 1}' }]`)).job
  expect(webhook.externalInitiators).toEqual([{ name: 'mine', spec: '{"a": 1}' }])
  expect(toJsonValue(jobVariables(webhook, { jobRun: { requestBody: 'b' } })).jobRun).toEqual({
    requestBody: 'b',
    meta: null,
  })
})

test('a job without an id keeps one through edits', () => {
  const idOf = (fields, file, dot) => parseJob(spec('webhook', fields, dot), { file }).job.externalJobId
  expect(idOf('name = "a"', 'x.toml')).toBe('8ed7b724-29d8-86ac-836a-f6566900308a')
  expect(idOf('name = "a"', 'y.toml', 'u [type=fail]')).toBe('8ed7b724-29d8-86ac-836a-f6566900308a')
  expect(idOf('', 'one/x.toml')).toBe(idOf('', 'two/x.toml', 'u [type=fail]'))
  expect(idOf('name = "e\u0301\u00a0a "')).toBe(idOf('name = "é a"'))
  expect(idOf('', 'x.toml')).not.toBe(idOf('', 'y.toml'))
  expect(idOf('externalJobID = "0EEC7E1DD0D2476CA1A872DFB6633F03"')).toBe('0eec7e1d-d0d2-476c-a1a8-72dfb6633f03')
})

test.each([
  [spec('offchainreporting', 'p2pPeerID = "x"', 't [type=vrf]'), 1, '"offchainreporting" jobs are not supported'],
  [spec('FluxMonitor.'), 1, 'Did you mean "fluxmonitor"? Remove the "." at its end.'],
  [spec(''), 1, 'it is empty'],
  [' \n', 1, 'the spec is empty'],
  [spec('webhook').replace('= 1', '= 2'), 3, 'only version is 1'],
  [spec('webhook').replace('schemaVersion = 1', ''), 1, 'schemaVersion is missing'],
  [spec('webhook', '', '// nothing'), 5, 'no tasks'],
  [spec('webhook', 'externalJobID = "12"'), 2, 'not a UUID'],
  [spec('webhook', 'maxTaskDuration = "1d"'), 2, 'write 24h'],
  [spec('webhook', 'maxTaskDuration = "1w12h"'), 2, 'write 180h'],
  [spec('webhook', 'gasLimit = -1'), 2, 'whole number'],
  [spec('webhook', 'name = 2020-01-01'), 2, 'a date'],
  [spec('webhook', 'externalInitiators = [\n{ name = "a", spec = "{" }]'), 3, 'not JSON'],
  [spec('webhook', 'name = "a'), 2, 'not valid TOML'],
  [spec('cron'), 1, 'schedule is missing'],
  [spec('directrequest', contract.replace('AC', 'Ac')), 2, 'checksum'],
  [spec('directrequest', contract.replaceAll('"', '')), 2, 'needs quotes'],
  [spec('directrequest', `${contract}\nrequesters = "${address}"`), 3, 'must be a list'],
  [spec('directrequest', `${contract}\nminContractPaymentLinkJuels = 0.1`), 3, 'whole number'],
  [spec('fluxmonitor', `threshold = -1\n${contract}`), 2, 'zero or more'],
  [spec('fluxmonitor', `threshold = nan\n${contract}`), 2, 'NaN'],
  [spec('fluxmonitor', `${contract}\ndrumbeatEnabled = true`), 1, 'drumbeatSchedule is missing'],
  [spec('fluxmonitor', contract, 'a [type=fail]\nb [type=fail]'), 6, 'one final task'],
  [spec('fluxmonitor', contract, 'a [type=bridge name=b async=true]'), 5, 'cannot wait'],
  ['{"initiators": []}', 1, 'JSON spec'],
  [spec('webhook', `# ${'x'.repeat(2 ** 20)}`), 1, 'limit of 1048576 bytes'],
])('refuses spec %#', (text, line, words) => {
  expect(parseJob(text)).toMatchObject({ job: undefined, errors: [problem(line, words)] })
})

test('warns of fields that are likely mistakes', () => {
  const fields = `pollTimerPeriod = 60\ntreshold = 1\nprecision = 8\ndrumbeatSchedule = "@every 1m"\n${contract}`
  expect(parseJob(spec('fluxmonitor', fields)).warnings).toEqual([
    problem(1, 'idleTimerPeriod is missing'),
    problem(2, 'counts as nanoseconds'),
    problem(3, 'Did you mean "threshold"?'),
    problem(4, 'nothing scales'),
    problem(5, 'drumbeatEnabled'),
  ])
})

test("a task's line is right whatever TOML escapes and line ends come before it", () => {
  const filler = fc.constantFrom('\n', ' \\\n\n  ', '\\n', '\\t', '/* \\u00e9\\U0001F600 😀 \\\\ \\" */', ' ')
  fc.assert(
    fc.property(fc.array(filler), fc.constantFrom('\n', '\r\n'), (parts, lineEnd) => {
      const text = spec('webhook', '', `${parts.join('')}t\n`)
      const line = text.slice(0, text.lastIndexOf('t\n')).split('\n').length
      expect(parseJob(`\uFEFF${text.replaceAll('\n', lineEnd)}`).errors).toEqual([problem(line, 'never declared')])
    }),
  )
})

test('the parser never throws on a damaged spec', () => {
  const dot = `a [type=http url="http://h" headers=<["a", "b"]>] b [type=ethabiencode abi="f(uint8[2] v)" data=<{"v": [$(a), 1]}>]`
  const text = spec('fluxmonitor', `${contract}\n${timers}\nthreshold = 0.5`, dot)
  fc.assert(
    fc.property(fc.nat(text.length), fc.nat(6), fc.string({ maxLength: 3 }), (at, cut, added) => {
      const { job, errors } = parseJob(text.slice(0, at) + added + text.slice(at + cut))
      expect(job !== undefined || errors.length > 0).toBe(true)
    }),
    { numRuns: 2_000 },
  )
})
