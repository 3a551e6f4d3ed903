// Replaces storage.ts in a browser: a path is relative to the page, and the cache lasts as long as the page.
import { FeedwrightError, messageOf } from '../../common/errors.js'
import { fetchText } from '../../common/http/fetch-text.js'
import type { Storage } from './storage.js'

const FILE_TIMEOUT_MS = 10_000

const cache = new Map<string, { text: string; savedAt: number }>()

export const storage: Storage = {
  async readFile(path, maxBytes) {
    try {
      const { status, text } = await fetchText({ url: new Request(path).url, timeoutMs: FILE_TIMEOUT_MS, maxBytes })
      if (status !== 200) throw new Error(`the server answered with HTTP ${status}.`)
      return text
    } catch (error) {
      throw new FeedwrightError('unreadable-file', `cannot read ${path}: ${messageOf(error)}`)
    }
  },

  download: (request) =>
    fetchText(request).catch((error: FeedwrightError) => {
      const remedy = 'Serve a copy with your app, and pass its path as "directory".'
      throw new FeedwrightError(error.code, `${error.message} ${remedy}`)
    }),

  readCache: async (url) => cache.get(url),

  async writeCache(url, text) {
    cache.set(url, { text, savedAt: Date.now() })
    return []
  },
}
