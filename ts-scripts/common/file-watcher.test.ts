import { appendFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { scratchFolder } from '../testing/cli.js'
import { pause } from './abort.js'
import { createFileWatcher } from './file-watcher.js'

vi.mock('./abort.js', () => ({ pause: vi.fn() }))

async function watching(...names) {
  const folder = scratchFolder()
  const paths = names.map((name) => join(folder, name))
  for (const path of paths) writeFileSync(path, 'old')
  const changed = createFileWatcher()
  expect(await changed(paths)).toEqual(paths)
  return { paths, changed }
}

test('it reports each edit, replacement and removal once', async () => {
  const { paths, changed } = await watching('edited', 'replaced', 'removed', 'untouched')
  const [edited, replaced, removed] = paths
  appendFileSync(edited, ' and new')
  writeFileSync(`${replaced}.tmp`, 'new')
  renameSync(`${replaced}.tmp`, replaced)
  rmSync(removed)
  expect(await changed(paths)).toEqual([edited, replaced, removed])
  expect(await changed(paths)).toEqual([])
})

test('a file is not reported while it is still being written, and holds up no other', async () => {
  const { paths, changed } = await watching('slow', 'quick')
  const [slow, quick] = paths
  for (const path of paths) writeFileSync(path, 'first half')
  vi.mocked(pause).mockImplementationOnce(async () => appendFileSync(slow, ', second half'))
  expect(await changed(paths)).toEqual([quick])
  expect(await changed(paths)).toEqual([slow])
})

test('it follows a link, and reports a file again that was left out in between', async () => {
  const { paths, changed } = await watching('target')
  const link = `${paths[0]}.link`
  symlinkSync(paths[0], link)
  expect(await changed([link])).toEqual([link])
  expect(await changed(paths)).toEqual(paths)
  expect(await changed([link])).toEqual([link])
  appendFileSync(paths[0], ' and new')
  expect(await changed([link])).toEqual([link])
})
