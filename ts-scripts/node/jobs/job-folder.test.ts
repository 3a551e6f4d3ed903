import { rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { createLog } from '../../common/log.js'
import { scratchFolder } from '../../testing/cli.js'
import { jobFolder } from './job-folder.js'

const spec = (value, name = 'one') =>
  `type = "webhook"\nschemaVersion = 1\nname = "${name}"\nobservationSource = "a [type=memo value=${value}]"\n`

function setUp() {
  const folder = scratchFolder()
  const lines = []
  const read = jobFolder(
    folder,
    createLog('error', (line) => lines.push(line)),
  )
  return { folder, lines, read, write: (name, text) => writeFileSync(join(folder, name), text) }
}

test('a file that becomes invalid keeps its last valid job, is reported once, and affects no other', async () => {
  const { read, write, lines } = setUp()
  write('a.toml', spec(1))
  write('b.toml', Buffer.from(`\uFEFF${spec(2, 'two').replaceAll('\n', '\r\n')}`, 'utf16le'))
  for (const name of ['.a.toml', 'a.toml~', 'notes.txt']) write(name, 'not a job')
  const { jobs, problems } = await read()
  expect([jobs.length, problems]).toEqual([2, []])

  write('a.toml', spec(1).replace('memo', 'mmeo'))
  await read()
  expect(await read()).toEqual({
    jobs,
    problems: [expect.stringMatching(/a\.toml:4: .*"memo"/), expect.stringContaining('last good')],
  })
  expect(lines).toHaveLength(2)

  write('a.toml', spec(30))
  const fixed = await read()
  expect([fixed.jobs[0].source, fixed.problems]).toEqual([spec(30), []])
  expect(fixed.jobs[1].spec).toBe(jobs[1].spec)
})

test('a copy of a job does not run beside it, until the first file is gone', async () => {
  const { folder, read, write } = setUp()
  write('b.toml', spec(1))
  await read()
  write('a.toml', spec(2))
  expect(await read()).toMatchObject({
    jobs: [{ source: spec(1) }],
    problems: [expect.stringMatching(/a\.toml: it is not run/)],
  })
  rmSync(join(folder, 'b.toml'))
  expect(await read()).toMatchObject({ jobs: [{ source: spec(2) }], problems: [] })
})
