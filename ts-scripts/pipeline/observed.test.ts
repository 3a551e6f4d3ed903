import { expect, test } from 'vitest'
import { observedBy } from './observed.js'
import { parseJob } from './spec/parse-job.js'

const TO = `to="0x${'12'.repeat(20)}"`

/** Task n of the source began at second n, and took 500 ms. */
function observedBySend(source) {
  const { job, errors } = parseJob(`type = "webhook"\nschemaVersion = 1\nobservationSource = '''\n${source}'''`)
  expect(errors).toEqual([])
  const { tasks } = job.pipeline
  const records = tasks.map(({ line }) => ({
    status: 'done',
    startedAt: (line - 3) * 1_000,
    durationMs: 500,
    attempts: 1,
  }))
  return observedBy(
    tasks.find(({ name }) => name === 'send'),
    tasks,
    records,
  )
}

const get = (name) => `${name} [type=http url="https://example.org"]`
test.each([
  ['a fixed call beside a fetch', `${get('a')}\nsend [type=ethtx ${TO} data="0x12"]`, undefined, false],
  [
    'the older of two',
    `${get('a')}\n${get('b')}\nm [type=median]; a -> m; b -> m\nsend [type=ethtx ${TO} data="$(m)"]`,
    1_000,
    false,
  ],
  [
    'a fixed call after a sent price',
    `${get('a')}\np [type=ethtx ${TO} data="$(a)"]\nsend [type=ethtx ${TO} data="0x12"]; p -> send`,
    undefined,
    false,
  ],
  [
    "an async bridge's answer",
    `${get('a')}\nb [type=bridge name=b async=true requestData="{}"]; a -> b\nsend [type=ethtx ${TO} data="$(b)"]`,
    2_500,
    false,
  ],
  [
    'a posted value',
    `p [type=jsonparse path=x data="$(jobRun.requestBody)"]\nsend [type=ethtx ${TO} data="$(p)"]`,
    undefined,
    true,
  ],
  ['a posted question', `a [type=http url="$(jobRun.requestBody)"]\nsend [type=ethtx ${TO} data="$(a)"]`, 1_000, false],
])('%s', (_, source, fetchedAt, usesRequestBody) => {
  expect(observedBySend(source)).toEqual({ fetchedAt, usesRequestBody })
})

test('observationDeadline can be turned off, but not for a feed, nor be shorter than a second', () => {
  const errorsOf = (type, deadline) =>
    parseJob(
      `type = "${type}"\nschemaVersion = 1\nobservationDeadline = "${deadline}"\nobservationSource = "a [type=memo value=1]"`,
    ).errors.filter(({ line }) => line === 3).length
  expect([errorsOf('webhook', '0s'), errorsOf('fluxmonitor', '0s'), errorsOf('webhook', '60ms')]).toEqual([0, 1, 1])
})
