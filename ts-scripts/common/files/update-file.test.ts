import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { scratchFolder } from '../../testing/cli.js'
import { updateFile } from './update-file.js'

const textOf = (path: string) => (existsSync(path) ? readFileSync(path, 'utf8') : '')

test('updates that overlap lose nothing, and leave only the file', async () => {
  const folder = join(scratchFolder(), 'new')
  const path = join(folder, 'file')
  const append = (letter: string) =>
    updateFile(path, async () => {
      const old = textOf(path)
      await sleep(2)
      return old + letter
    })
  await Promise.all([...'abcdefgh'].map(append))
  expect([[...textOf(path)].sort().join(''), readdirSync(folder)]).toEqual(['abcdefgh', ['file']])
})

test("waits for another machine's lock until it is old, and not for that of a process that has ended", async () => {
  const path = join(scratchFolder(), 'file')
  const lock = `${path}.lock`
  let host = ''
  await updateFile(path, async () => {
    host = readdirSync(lock)[0].split('.')[0]
    return undefined
  })
  const [crashed, remote] = [`${host}.${spawnSync('true').pid}.a`, 'remote.1.b'].map((name) => join(lock, name))
  mkdirSync(lock)
  for (const file of [crashed, remote]) writeFileSync(file, '')

  const update = updateFile(path, async () => 'new')
  await sleep(100)
  expect([textOf(path), existsSync(crashed), existsSync(remote)]).toEqual(['', false, true])
  utimesSync(remote, 1, 1)
  await update
  expect([textOf(path), existsSync(lock)]).toEqual(['new', false])
})

test('a holder that lost its lock starts again, and an error releases it', async () => {
  const path = join(scratchFolder(), 'file')
  await updateFile(path, async () => {
    const old = textOf(path)
    if (old === '') {
      rmSync(`${path}.lock`, { recursive: true })
      writeFileSync(path, 'theirs')
    }
    return `${old} ours`
  })
  await expect(updateFile(path, () => Promise.reject(new Error('refused')))).rejects.toThrow('refused')
  expect([textOf(path), existsSync(`${path}.lock`)]).toEqual(['theirs ours', false])
})
