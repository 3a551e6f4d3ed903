import { expect, test } from 'vitest'
import { outcomesOf, parseDotJob, runDot } from '../../testing/jobs.js'

/** `F` among the values is a source that has failed. */
async function aggregate(attributes, values) {
  const dot = `f [type=fail msg=down]; t [${attributes} values=<[${values.replaceAll('F', '$(f)')}]>]`
  return outcomesOf(await runDot(dot)).t
}

test.each([
  ['type=min', '2, 5, 20', '2'],
  ['type=max', '2, "20.5", -50', '20.5'],
  ['type=min', '-1.5, F, 3', '-1.5'],
  ['type=max allowedFaults=0', '1, F', /1 of 2 values failed/],
  ['type=min lax=true', 'null, 4', '4'],
  ['type=median allowedFaults=1', '1, null, 3', /null is not a number.*countNilsAsFaults=true/],
  ['type=median allowedFaults=1 countNilsAsFaults=true', '2100, null, 2100', '2100'],
  ['type=median allowedFaults=1 countNilsAsFaults=true', '1, null, F', /2 of 3 values failed or were null/],
  ['type=median countNilsAsFaults=true', 'null, null', /2 of 2 values/],
  ['type=median allowedFaults=2 countNilsAsFaults=true', 'null, F', null],
  ['type=median allowedFaults=0 lax=true', '1, null, null, 2', '1.5'],
  ['type=median lax=true', 'null, null', null],
  // The default of all but one counts what is left after the nulls.
  ['type=median lax=true', 'null, F', /failed/],
  ['type=median allowedFaults=1 lax=true', 'null, F', null],
  ['type=median allowedFaults=2', 'F, F', /2 of 2 values failed/],
  ['type=median lax=true countNilsAsFaults=true', '1', /cannot both/],
  ['type=mean allowedFaults=1 countNilsAsFaults=true', '1, null, 2', '1.5'],
  ['type=sum lax=true', '1, null, 2', '3'],
])('%s of %s', async (attributes, values, expected) => {
  expect(await aggregate(attributes, values)).toEqual(
    expected instanceof RegExp ? expect.stringMatching(expected) : expected,
  )
})

test('lax and countNilsAsFaults cause no warning', () => {
  const dot =
    'a [type=median values=<[1, 2, 3]> allowedFaults=1 countNilsAsFaults=true]; b [type=max values=<[1]> lax=true]'
  expect(parseDotJob(dot)).toMatchObject({ errors: [], warnings: [] })
})
