// How Node reaches a directory: files, downloads, and a cache on disk. A browser gets storage.browser.ts instead.
import { createHash } from 'node:crypto'
import { stat } from 'node:fs/promises'
import { homedir } from 'node:os'
import { isAbsolute, join } from 'node:path'
import { messageOf } from '../../common/errors.js'
import { replaceFile } from '../../common/files/replace-file.js'
import { readTextFile } from '../../common/read-text-file.js'

export type Storage = {
  readFile(path: string, maxBytes: number): Promise<string>
  download(request: { url: string; timeoutMs: number; maxBytes: number }): Promise<{ status: number; text: string }>
  /** `savedAt` is in milliseconds since 1970. */
  readCache(url: string, maxBytes: number): Promise<{ text: string; savedAt: number } | undefined>
  /** Returns warnings. */
  writeCache(url: string, text: string): Promise<string[]>
}

export const storage: Storage = {
  readFile: readTextFile,

  async download(request) {
    const { httpRequest } = await import('../../common/http/request.js')
    const { status, body } = await httpRequest(request)
    return { status, text: new TextDecoder().decode(body) }
  },

  async readCache(url, maxBytes) {
    const path = cachePathOf(url)
    return { savedAt: (await stat(path)).mtimeMs, text: await readTextFile(path, maxBytes) }
  },

  // Another process sees the old copy or the new one, and never half of one.
  async writeCache(url, text) {
    try {
      replaceFile(cachePathOf(url), text)
      return []
    } catch (error) {
      return [`cannot keep a copy of the feed directory: ${messageOf(error)}`]
    }
  },
}

function cachePathOf(url: string): string {
  const { XDG_CACHE_HOME = '' } = process.env
  const folder = isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(homedir(), '.cache')
  return join(folder, 'feedwright', `directory-${createHash('sha256').update(url).digest('hex').slice(0, 16)}.json`)
}
