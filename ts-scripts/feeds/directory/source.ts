// Where a directory comes from: a file, or a URL by way of a cache on disk.
import { createHash, randomUUID } from 'node:crypto'
import { mkdir, rename, rm, stat, writeFile } from 'node:fs/promises'
import { homedir } from 'node:os'
import { dirname, isAbsolute, join } from 'node:path'
import { formatDuration } from '../../common/duration.js'
import { FeedwrightError, messageOf } from '../../common/errors.js'
import { readTextFile } from '../../common/read-text-file.js'
import { keepUrlSecret, originOf } from '../../common/secrets.js'
import { type DirectoryEntry, parseDirectory } from './entries.js'

const MAX_BYTES = 32 * 2 ** 20
const FRESH_SECONDS = 86_400
const MAX_FLAWS = 10
const TIMEOUT_MS = 10_000

export type LoadedDirectory = { entries: DirectoryEntry[]; warnings: string[] }

export async function loadDirectory(source: string, refresh = false): Promise<LoadedDirectory> {
  if (!/^https?:\/\//i.test(source)) {
    // Only a file's flaws are the user's to mend.
    const flaws: string[] = []
    return { entries: await readEntries(source, (flaw) => flaws.push(flaw)), warnings: flaws.slice(0, MAX_FLAWS) }
  }

  keepUrlSecret(source)
  const path = cachePathOf(source)
  const cached = await readCache(path)
  if (cached && !refresh && cached.age < FRESH_SECONDS) return { entries: cached.entries, warnings: [] }

  try {
    const text = await download(source)
    // Parsed first, so that an error page never replaces a good copy.
    const entries = parseDirectory(text, `the reply of ${originOf(source)}`)
    return { entries, warnings: await writeCache(path, text) }
  } catch (cause) {
    if (!(cause instanceof FeedwrightError) || cause.code === 'invalid-input') throw cause
    const message = `cannot fetch the feed directory: ${cause.message}`
    if (!cached) throw new FeedwrightError('directory-unavailable', message, { cause })
    return { entries: cached.entries, warnings: [`${message} Using a copy that is ${formatDuration(cached.age)} old.`] }
  }
}

async function readEntries(path: string, onFlaw?: (flaw: string) => void): Promise<DirectoryEntry[]> {
  return parseDirectory(await readTextFile(path, MAX_BYTES), path, onFlaw)
}

async function download(url: string): Promise<string> {
  const { httpRequest } = await import('../../common/http/request.js')
  const { status, body } = await httpRequest({ url, timeoutMs: TIMEOUT_MS, maxBytes: MAX_BYTES })
  if (status !== 200) throw new FeedwrightError('http-failed', `${originOf(url)} answered with HTTP ${status}.`)
  return new TextDecoder().decode(body)
}

function cachePathOf(url: string): string {
  const { XDG_CACHE_HOME = '' } = process.env
  const folder = isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(homedir(), '.cache')
  return join(folder, 'feedwright', `directory-${createHash('sha256').update(url).digest('hex').slice(0, 16)}.json`)
}

/** A copy that is missing or damaged is no copy. One dated ahead, by a clock that was wrong, ages from now on too. */
async function readCache(path: string): Promise<{ entries: DirectoryEntry[]; age: number } | undefined> {
  try {
    return { age: Math.abs(Date.now() - (await stat(path)).mtimeMs) / 1000, entries: await readEntries(path) }
  } catch {
    return undefined
  }
}

/** Returns warnings. Another process sees the old copy or the new one, and never half of one. */
async function writeCache(path: string, text: string): Promise<string[]> {
  const draft = `${path}.${randomUUID()}`
  try {
    await mkdir(dirname(path), { recursive: true })
    await writeFile(draft, text)
    await rename(draft, path)
    return []
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {})
    return [`cannot keep a copy of the feed directory: ${messageOf(error)}.`]
  }
}
