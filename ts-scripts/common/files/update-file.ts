// The lock is a folder with a file for each process that wants it. A process holds it while its file is the only one.
// Removing a crashed holder's file can never remove another's, as it could if all used one name.
import { createHash, randomUUID } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, rmdirSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { hostname } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { FeedwrightError } from '../errors.js'
import { explainingErrors, replaceFile, requireWritable } from './replace-file.js'

/** A holder needs milliseconds. After this long it has crashed, on a machine where we cannot look for its process. */
const STALE_MS = 10_000
const TIMEOUT_MS = 6 * STALE_MS
const MAX_PAUSE_MS = 40

/**
 * Replaces a file with the text that `update` returns, while no other process does. `update` reads the file itself.
 * It returns undefined to leave the file as it is, and is called again if the lock was lost meanwhile.
 */
export async function updateFile(path: string, update: () => Promise<string | undefined>): Promise<void> {
  const lock = `${requireWritable(path)}.lock`
  const host = createHash('sha256').update(hostname()).digest('hex').slice(0, 8)
  const own = join(lock, `${host}.${process.pid}.${randomUUID()}`)

  for (const started = performance.now(); performance.now() - started < TIMEOUT_MS; ) {
    try {
      if (explainingErrors(path, () => tryLock(lock, own, host))) {
        const text = await update()
        if (text === undefined) return
        if (existsSync(own)) return replaceFile(path, text)
      }
    } finally {
      unlock(lock, own)
    }
    await sleep(Math.random() * MAX_PAUSE_MS)
  }
  throw new FeedwrightError('unwritable-file', `cannot write ${path}: another command keeps it locked with ${lock}.`)
}

function tryLock(lock: string, own: string, host: string): boolean {
  try {
    mkdirSync(lock, { recursive: true })
    writeFileSync(own, '')
    // Both times come from the file system, whose clock may differ from ours.
    const now = statSync(own).mtimeMs
    const others = readdirSync(lock).filter((name) => join(lock, name) !== own)
    for (const name of others) {
      const [itsHost, pid] = name.split('.')
      const isOld = Math.abs(now - statSync(join(lock, name)).mtimeMs) > STALE_MS
      if (isOld || (itsHost === host && !isRunning(Number(pid)))) rmSync(join(lock, name), { force: true })
    }
    return others.length === 0
  } catch (error) {
    // Another process has just unlocked.
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return false
    throw error
  }
}

function unlock(lock: string, own: string): void {
  try {
    rmSync(own, { force: true })
    rmdirSync(lock)
  } catch {
    // Another process has its file in the folder, or has removed the folder.
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH'
  }
}
