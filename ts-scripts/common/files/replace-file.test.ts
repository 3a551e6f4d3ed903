import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { scratchFolder } from '../../testing/cli.js'
import { replaceFile, requireWritable } from './replace-file.js'

const modeOf = (path: string) => statSync(path).mode & 0o777

test('creates the folders, keeps the mode, and leaves no draft', () => {
  const folder = join(scratchFolder(), 'a/b')
  const path = join(folder, 'file')
  replaceFile(path, 'one', { isPrivate: true })
  expect([modeOf(folder), modeOf(path)]).toEqual([0o700, 0o600])

  chmodSync(path, 0o664)
  replaceFile(path, 'two')
  expect([readFileSync(path, 'utf8'), modeOf(path), readdirSync(folder)]).toEqual(['two', 0o664, ['file']])
})

test('writes through links, even to a file or a folder that does not exist yet', () => {
  const folder = scratchFolder()
  symlinkSync('elsewhere', join(folder, 'folder'))
  symlinkSync('folder/real', join(folder, 'link'))
  for (const text of ['one', 'two']) {
    replaceFile(join(folder, 'link'), text)
    expect(readFileSync(join(folder, 'elsewhere/real'), 'utf8')).toBe(text)
  }
  expect(lstatSync(join(folder, 'link')).isSymbolicLink()).toBe(true)
})

test.each([
  ['folder', /folder: it is a folder\.$/],
  ['locked', /locked: it is read-only\.$/],
  ['locked/below/file', /locked is a file, not a folder\.$/],
  ['closed/new/file', /the folder .*closed is read-only\.$/],
  ['loop', /links form a loop\.$/],
])('says why %s cannot be written', (name, message) => {
  const folder = scratchFolder()
  mkdirSync(join(folder, 'folder'))
  mkdirSync(join(folder, 'closed'), { mode: 0o555 })
  writeFileSync(join(folder, 'locked'), 'old', { mode: 0o444 })
  symlinkSync('loop', join(folder, 'loop'))

  expect(() => requireWritable(join(folder, name))).toThrow(message)
  expect(() => replaceFile(join(folder, name), 'new')).toThrow(message)
  expect(readFileSync(join(folder, 'locked'), 'utf8')).toBe('old')
})
