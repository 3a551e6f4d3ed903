import { createReadStream } from 'node:fs'
import { buffer } from 'node:stream/consumers'
import { FeedwrightError, messageOf } from './errors.js'

const reasons: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
}

/** Reads a user's text file however an editor saved it: UTF-8 or UTF-16, with or without a BOM, any line ends. */
export async function readTextFile(path: string, maxBytes: number): Promise<string> {
  const refuse = (reason: string): FeedwrightError =>
    new FeedwrightError('unreadable-file', `cannot read ${path}: ${reason}.`)

  // A stream, because a pipe such as `<(command)` has no size to ask for.
  const bytes = await buffer(createReadStream(path, { end: maxBytes })).catch((error: NodeJS.ErrnoException) => {
    throw refuse(reasons[error.code ?? ''] ?? messageOf(error))
  })
  if (bytes.length > maxBytes) throw refuse(`it is larger than the limit of ${maxBytes} bytes`)

  if (/^(fffe0000|0000feff)/.test(bytes.toString('hex', 0, 4))) throw refuse('it is UTF-32. Save it as UTF-8')
  if (bytes.toString('latin1', 0, 5) === '{\\rtf') throw refuse('it is rich text (RTF). Save it as plain text')

  const decode = (fatal: boolean): string =>
    new TextDecoder(encodingOf(bytes), { fatal })
      .decode(bytes)
      .replace(/^\uFEFF+/, '')
      .replace(/\r\n?/g, '\n')
  try {
    return decode(true)
  } catch {
    const line = decode(false).split('\uFFFD', 1).join('').split('\n').length
    throw refuse(`line ${line} is neither UTF-8 nor UTF-16. Save it as UTF-8`)
  }
}

/** UTF-16 without a BOM is recognised by the zero byte in its first character, which is ASCII in every format that we read. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be'
  return 'utf-8'
}
