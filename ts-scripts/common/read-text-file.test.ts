import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { scratchFolder } from '../testing/cli.js'
import { readTextFile } from './read-text-file.js'

function fileWith(bytes) {
  const path = join(scratchFolder(), 'file')
  writeFileSync(path, bytes)
  return path
}

test.each([
  ['CRLF', Buffer.from('a€\r\nb')],
  ['a UTF-8 mark', Buffer.from('\ufeffa€\nb')],
  ['UTF-16LE', Buffer.from('\ufeffa€\r\nb', 'utf16le')],
  ['UTF-16BE', Buffer.from('\ufeffa€\nb', 'utf16le').swap16()],
  ['UTF-16LE without a mark', Buffer.from('a€\nb', 'utf16le')],
  ['UTF-16BE without a mark', Buffer.from('a€\nb', 'utf16le').swap16()],
])('a file with %s reads like a clean one', async (_, bytes) => {
  expect(await readTextFile(fileWith(bytes), 100)).toBe('a€\nb')
})

test('a file that cannot be read says why', async () => {
  await expect(readTextFile(fileWith(Buffer.from('café', 'latin1')), 100)).rejects.toThrow('Save it as UTF-8')
  await expect(readTextFile(fileWith('12345'), 4)).rejects.toThrow('limit of 4 bytes')
  await expect(readTextFile(fileWith('12345'), 5)).resolves.toBe('12345')
  await expect(readTextFile(scratchFolder(), 4)).rejects.toThrow('it is a folder')
  await expect(readTextFile(join(scratchFolder(), 'x'), 4)).rejects.toThrow('no such file')
})

test('a file in another encoding is refused with the place or the name of it', async () => {
  await expect(readTextFile(fileWith(Buffer.from('a\r\nb\ncafé', 'latin1')), 100)).rejects.toThrow(/line 3 /)
  await expect(readTextFile(fileWith(Buffer.from('fffe000061000000', 'hex')), 100)).rejects.toThrow('UTF-32')
  await expect(readTextFile(fileWith('{\\rtf1\\ansi a = 1}'), 100)).rejects.toThrow('rich text')
})

test('a mark that two programs have each added is dropped', async () => {
  expect(await readTextFile(fileWith('\ufeff\ufeffa'), 100)).toBe('a')
})
