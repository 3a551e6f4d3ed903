import { constants } from 'node:fs'
import { type FileHandle, mkdir, open, stat } from 'node:fs/promises'
import { dirname } from 'node:path'
import { z } from 'zod'
import { messageOf } from '../../common/errors.js'
import { printable } from '../../common/text.js'
import { DeliveryError, defineChannel } from './channel.js'
import { recordOf } from './format.js'

export const logChannel = defineChannel({
  description: 'Appends one line of JSON for each alert to a file.',
  schema: {
    path: z
      .string()
      .trim()
      .min(1, 'it is empty')
      .describe('The file. A relative path starts at the working directory.'),
  },
  create: ({ path }) => ({
    async send(alert) {
      try {
        await appendLine(path, printable(JSON.stringify(recordOf(alert))))
      } catch (error) {
        throw new DeliveryError(`cannot write to ${path}: ${messageOf(error)}.`)
      }
    },
  }),
})

/** The file is opened each time, so that it can be rotated without a signal. */
async function appendLine(path: string, line: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true })
  const isStream = await stat(path).then(
    (stats) => !stats.isFile(),
    () => false,
  )
  // A write that waited for a pipe's reader would hold one of the four threads that all files and DNS share.
  const file = await open(path, isStream ? constants.O_WRONLY | constants.O_NONBLOCK : 'a+')
  try {
    const stats = await file.stat()
    await file.appendFile(`${!isStream && (await endsMidLine(file, stats.size)) ? '\n' : ''}${line}\n`)
    if (stats.isFile()) await file.datasync()
  } finally {
    await file.close()
  }
}

/** A full disk leaves half a line, which would spoil the next. */
async function endsMidLine(file: FileHandle, size: number): Promise<boolean> {
  return size > 0 && String((await file.read(Buffer.alloc(1), 0, 1, size - 1)).buffer) !== '\n'
}
