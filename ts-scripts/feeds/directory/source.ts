// Loads a directory from a file, or from a URL through a cache.
import { formatDuration } from '../../common/duration.js'
import { FeedwrightError } from '../../common/errors.js'
import { keepUrlSecret, originOf } from '../../common/secrets.js'
import { type DirectoryEntry, parseDirectory } from './entries.js'
import { storage } from './storage.js'

const MAX_BYTES = 32 * 2 ** 20
const FRESH_SECONDS = 86_400
const MAX_WARNINGS = 10
const TIMEOUT_MS = 10_000

export type LoadedDirectory = { entries: DirectoryEntry[]; warnings: string[] }

export async function loadDirectory(source: string, refresh = false): Promise<LoadedDirectory> {
  if (!/^https?:\/\//i.test(source)) {
    // Bad rows are reported only for a file, since the user can fix those.
    const warnings: string[] = []
    const entries = parseDirectory(await storage.readFile(source, MAX_BYTES), source, (row) => warnings.push(row))
    return { entries, warnings: warnings.slice(0, MAX_WARNINGS) }
  }

  keepUrlSecret(source)
  const cached = await readCache(source)
  if (cached && !refresh && cached.age < FRESH_SECONDS) return { entries: cached.entries, warnings: [] }

  try {
    const { status, text } = await storage.download({ url: source, timeoutMs: TIMEOUT_MS, maxBytes: MAX_BYTES })
    if (status !== 200) throw new FeedwrightError('http-failed', `${originOf(source)} answered with HTTP ${status}.`)
    // Parsed first, so that an error page never replaces a good copy.
    const entries = parseDirectory(text, `the reply of ${originOf(source)}`)
    return { entries, warnings: await storage.writeCache(source, text) }
  } catch (cause) {
    if (!(cause instanceof FeedwrightError) || cause.code === 'invalid-input') throw cause
    const message = `cannot fetch the feed directory: ${cause.message}`
    if (!cached) throw new FeedwrightError('directory-unavailable', message, { cause })
    return { entries: cached.entries, warnings: [`${message} Using a copy that is ${formatDuration(cached.age)} old.`] }
  }
}

/** A damaged copy is ignored. One that a wrong clock dated in the future expires too. */
async function readCache(url: string): Promise<{ entries: DirectoryEntry[]; age: number } | undefined> {
  try {
    const copy = await storage.readCache(url, MAX_BYTES)
    return copy && { age: Math.abs(Date.now() - copy.savedAt) / 1000, entries: parseDirectory(copy.text, 'the cache') }
  } catch {
    return undefined
  }
}
