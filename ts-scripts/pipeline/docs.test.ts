// The reference pages list exactly the fields, variables, task types and attributes that the code reads.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, expect, test, vi } from 'vitest'
import { parseDotJob } from '../testing/jobs.js'
import { root } from '../toolchain/shell.mjs'
import { TaskBuilder } from './graph/task-builder.js'
import { Fields } from './spec/fields.js'
import { jobTypes } from './spec/job-types.js'
import { variableKeys } from './spec/job-variables.js'
import { parseJob } from './spec/parse-job.js'
import { taskDefinitions } from './tasks/definitions.js'

afterEach(() => vi.restoreAllMocks())

const [jobs, pipelines] = ['jobs', 'pipelines'].map((page) =>
  readFileSync(join(root, `docs/reference/node/${page}.md`), 'utf8'),
)
const sections = pipelines.split(/^#+ /m)
const sorted = (names) => [...new Set(names)].sort()
const namesIn = (text, pattern = /`([\w.]+)`/g) => [...text.matchAll(pattern)].map(([, name]) => name)

/** The rows of each table whose first heading is the one given, as lists of cells. */
function rowsOf(text, heading) {
  return (text.match(/(^\|.*\n)+/gm) ?? []).flatMap((table) => {
    const [head, , ...rows] = table.match(/.+/g).map((line) => line.split(/ *\| */).slice(1, -1))
    return head[0] === heading ? rows : []
  })
}

/** In a table by job type, a row with no type continues the row above. */
function rowsForJob(text, type) {
  let current = ''
  return rowsOf(text, 'Job').filter(([job]) => {
    current = job || current
    return current === 'all' || current === type
  })
}

test('jobs.md lists every job type', () => {
  expect(sorted(rowsOf(jobs, 'Job').flatMap(([job]) => job || []))).toEqual(sorted(['all', ...Object.keys(jobTypes)]))
})

test.each(Object.keys(jobTypes))('jobs.md lists the fields of a %s job, and which are required', (type) => {
  const keyOf = vi.spyOn(Fields.prototype, 'keyOf')
  const { errors } = parseJob(`type = "${type}"`)
  const rows = rowsForJob(jobs, type)
  const fieldsIn = (some) => sorted(some.flatMap(([, fields]) => namesIn(fields)))
  expect(fieldsIn(rows)).toEqual(sorted(keyOf.mock.calls.map(([name]) => name)))

  const missing = errors.flatMap(({ message }) => namesIn(message, /^(\w+) is missing/g))
  expect(fieldsIn(rows.filter(([, , fallback]) => fallback === 'required'))).toEqual(sorted(['type', ...missing]))
})

test.each(Object.keys(jobTypes))('pipelines.md lists the variables of a %s job', (type) => {
  const variables = [...variableKeys(type)].flatMap(([name, keys]) => keys.map((key) => `${name}.${key}`))
  expect(sorted(rowsForJob(pipelines, type).flatMap(([, names]) => namesIn(names)))).toEqual(sorted(variables))
})

test('pipelines.md lists every task type once', () => {
  const listed = rowsOf(pipelines, 'Task').flatMap(([types]) => namesIn(types))
  expect(listed.sort()).toEqual(sorted(taskDefinitions.keys()))
})

test.each([...taskDefinitions.keys()])('pipelines.md lists the attributes of %s, and marks them correctly', (type) => {
  const rowIn = (text) => rowsOf(text, 'Task').find(([types]) => namesIn(types).includes(type))
  const sharedIn = (text) => rowsOf(text, 'Attribute').flatMap(([names]) => namesIn(names))
  const section = sections.find(rowIn)
  const [, own] = rowIn(section)
  const common = sharedIn(sections.find((text) => text.startsWith('Attributes of every task')))
  const shared = section.includes(`All but \`${type}\``) ? [] : sharedIn(section)

  const [text, orInput] = ['text', 'orInput'].map((method) => vi.spyOn(TaskBuilder.prototype, method))
  // `maxAge` is read only together with a timestamp.
  const { errors } = parseDotJob(`t [type=${type} timestamp=1700000000]`)
  const namesGivenTo = (spy) => sorted(spy.mock.calls.map(([name]) => name))
  expect(sorted([...namesIn(own), ...shared, ...common])).toEqual(namesGivenTo(text))
  expect(sorted(namesIn(own, /_`(\w+)`_/g))).toEqual(namesGivenTo(orInput))

  const missing = errors.flatMap(({ message }) => namesIn(message, /^(\w+) (?:is missing|must be a variable)/g))
  expect(sorted(namesIn(own, /\*\*`(\w+)`\*\*/g))).toEqual(sorted(missing))
})

test('the spec at the top of jobs.md is valid', () => {
  expect(parseJob(/```toml\n([^`]*)```/.exec(jobs)[1])).toMatchObject({ errors: [], warnings: [] })
})
