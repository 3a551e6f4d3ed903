import { join } from 'node:path'
import { build } from 'esbuild'
import { expect, test } from 'vitest'
import { serveSource, specOf } from '../testing/jobs.js'
import { root } from '../toolchain/shell.mjs'
import { checkJob, runJob } from './library.js'

test('checkJob gives errors and warnings', async () => {
  expect(await checkJob({ spec: specOf('a [type=fail timeout=5]\nb [type=bridge]') })).toEqual({
    ok: false,
    errors: [{ line: 2, task: 'b', message: 'name is missing.' }],
    warnings: [{ line: 1, task: 'a', message: expect.stringContaining('no unit') }],
  })
})

test('runJob takes variables and bridges', async () => {
  const { url } = await serveSource(({ body }) => body)
  const spec = specOf('b [type=bridge name=echo requestData=<{"n": $(n)}>] p [type=jsonparse path=n] b -> p')
  expect(await runJob({ spec, variables: { n: 2n ** 70n }, bridges: { Echo: url } })).toMatchObject({
    ok: true,
    results: ['p'],
    tasks: { p: { type: 'jsonparse', value: `${2n ** 70n}`, durationMs: expect.any(Number) } },
  })
})

test('runJob cannot wait for an async bridge, and says so', async () => {
  const { url } = await serveSource(() => '{"pending": true}')
  const spec = specOf('b [type=bridge name=slow async=true] p [type=jsonparse] b -> p')
  expect(await runJob({ spec, bridges: { slow: url } })).toMatchObject({
    ok: false,
    tasks: {
      b: { error: expect.stringContaining('answer later') },
      p: { error: expect.stringContaining('did not run') },
    },
  })
})

test('runJob rejects a spec with errors, and an aborted run', async () => {
  await expect(runJob({ spec: specOf('a [type=bridge]') })).rejects.toMatchObject({ code: 'invalid-job' })
  await expect(runJob({ spec: specOf('a [type=fail]'), signal: AbortSignal.abort('stop') })).rejects.toBe('stop')
})

test('importing the package does not load the pipeline', async () => {
  const entry = 'ts-scripts/index.ts'
  const options = { bundle: true, packages: 'external', platform: 'node', format: 'esm', write: false, metafile: true }
  const { metafile } = await build({ absWorkingDir: root, entryPoints: [join(root, entry)], ...options })
  const loaded = new Set([entry])
  for (const file of loaded) {
    for (const { kind, path } of metafile.inputs[file]?.imports ?? []) if (kind === 'import-statement') loaded.add(path)
  }
  expect([...loaded].filter((path) => /pipeline|toml|cborg/.test(path)).sort()).toEqual([
    'ts-scripts/pipeline/library.ts',
    'ts-scripts/pipeline/problems.ts',
  ])
})
