import { randomUUID } from 'node:crypto'
import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fchownSync,
  fsyncSync,
  lstatSync,
  mkdirSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { FeedwrightError, messageOf } from '../errors.js'

const reasons: Record<string, string> = {
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  ELOOP: 'its symbolic links form a loop',
}

/**
 * Writes atomically: after a crash or a power cut, the file has either its old or its new content. It follows symbolic
 * links, keeps the file's mode, and creates missing folders.
 * @param options.isPrivate Only the user may read the file and folders that this creates.
 */
export function replaceFile(path: string, text: string, { isPrivate = false } = {}): void {
  explainingErrors(path, () => {
    const { target, old } = inspect(path)
    // A pipe or a device, such as /dev/stdout, must not be replaced.
    if (old && !old.isFile()) return writeFileSync(path, text)

    mkdirSync(dirname(target), { recursive: true, mode: isPrivate ? 0o700 : 0o777 })
    const draft = `${target}.${randomUUID()}.draft`
    try {
      withOpenFile(openSync(draft, 'wx', isPrivate ? 0o600 : 0o666), (file) => {
        // Only root may give a file away, and some file systems have no modes.
        if (old) ifSupported(() => fchownSync(file, old.uid, old.gid))
        if (old) ifSupported(() => fchmodSync(file, old.mode))
        writeFileSync(file, text)
        fsyncSync(file)
      })
      renameSync(draft, target)
    } finally {
      rmSync(draft, { force: true })
    }
    // The rename is an entry of the folder. Windows cannot flush a folder.
    ifSupported(() => withOpenFile(openSync(dirname(target), 'r'), fsyncSync))
  })
}

/** Throws what `replaceFile` would, as far as that can be known without writing. Returns the path behind any links. */
export function requireWritable(path: string): string {
  return explainingErrors(path, () => inspect(path).target)
}

function inspect(path: string): { target: string; old?: Stats } {
  const old = statIfAny(path, statSync)
  if (old?.isDirectory()) throw new Error('it is a folder')
  if (old && !old.isFile()) return { target: path, old }
  if (old && isReadOnly(path, old)) throw new Error('it is read-only')

  const target = followLinks(resolve(path))
  let folder = dirname(target)
  while (!statIfAny(folder, statSync) && dirname(folder) !== folder) folder = dirname(folder)
  const stats = statSync(folder)
  if (!stats.isDirectory()) throw new Error(`${folder} is a file, not a folder`)
  if (isReadOnly(folder, stats)) throw new Error(`the folder ${folder} is read-only`)
  return { target, old }
}

/** The mode counts for root too, whom the system would let through. */
function isReadOnly(path: string, { mode }: Stats): boolean {
  try {
    accessSync(path, constants.W_OK)
    return (mode & 0o222) === 0
  } catch {
    return true
  }
}

/** `realpath` for a path whose end, or whose link's target, does not exist yet. */
function followLinks(path: string): string {
  if (statIfAny(path, statSync)) return realpathSync(path)
  if (dirname(path) === path) return path
  const folder = followLinks(dirname(path))
  const here = join(folder, basename(path))
  return statIfAny(here, lstatSync)?.isSymbolicLink() ? followLinks(resolve(folder, readlinkSync(here))) : here
}

function statIfAny(path: string, stat: (path: string) => Stats): Stats | undefined {
  try {
    return stat(path)
  } catch (error) {
    if (/^(ENOENT|ENOTDIR)$/.test((error as NodeJS.ErrnoException).code ?? '')) return undefined
    throw error
  }
}

function withOpenFile(file: number, work: (file: number) => void): void {
  try {
    work(file)
  } finally {
    closeSync(file)
  }
}

function ifSupported(work: () => void): void {
  try {
    work()
  } catch {
    // The content is safe without it.
  }
}

/** Turns a system error into one that names the file and the cause. */
export function explainingErrors<T>(path: string, work: () => T): T {
  try {
    return work()
  } catch (cause) {
    const reason = reasons[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause)
    throw new FeedwrightError('unwritable-file', `cannot write ${path}: ${reason}.`, { cause })
  }
}
