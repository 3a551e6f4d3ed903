// How Node reaches the records. A browser gets storage.browser.ts instead.
import { readdirSync, statSync } from 'node:fs'
import { dirname, isAbsolute, join, relative, resolve } from 'node:path'
import { FeedwrightError, messageOf } from '../../common/errors.js'
import { requireWritable } from '../../common/files/replace-file.js'
import { updateFile } from '../../common/files/update-file.js'
import { readTextFile } from '../../common/read-text-file.js'

const MAX_BYTES = 2 ** 26

export type RecordStorage = {
  /** The path of a chain's file. The default folder is `deployments` in the working folder. */
  pathOf(chainId: number, folder?: string): string
  /** The chains that have a file. Other tools' files and subfolders are left out. */
  chainIds(folder?: string): number[]
  /** Undefined if there is no such file. */
  read(path: string): Promise<string | undefined>
  requireWritable(path: string): void
  update(path: string, update: () => Promise<string | undefined>): Promise<void>
}

export const storage: RecordStorage = {
  pathOf: (chainId, folder) => join(folder ?? inWorkingFolder('deployments'), `${chainId}.json`),

  chainIds(folder = inWorkingFolder('deployments')) {
    const names = unlessMissing(folder, () => readdirSync(folder)) ?? []
    return names
      .flatMap((name) => /^([1-9]\d{0,15})\.json$/.exec(name)?.[1] ?? [])
      .map(Number)
      .sort((a, b) => a - b)
  },

  read: async (path) => unlessMissing(path, () => statSync(path)) && readTextFile(path, MAX_BYTES),
  requireWritable,
  update: updateFile,
}

/** A path from the folder that the user typed the command in. `npm run cli` leaves it for the package's folder. */
export function inWorkingFolder(path: string): string {
  const { INIT_CWD, npm_package_name, npm_lifecycle_event, npm_package_json = '' } = process.env
  const hasMoved =
    npm_package_name === 'feedwright' &&
    npm_lifecycle_event === 'cli' &&
    relative(dirname(npm_package_json), process.cwd()) === ''
  return hasMoved && INIT_CWD && relative(INIT_CWD, process.cwd()) && !isAbsolute(path) ? resolve(INIT_CWD, path) : path
}

function unlessMissing<T>(path: string, read: () => T): T | undefined {
  try {
    return read()
  } catch (error) {
    if (/^(ENOENT|ENOTDIR)$/.test((error as NodeJS.ErrnoException).code ?? '')) return undefined
    throw new FeedwrightError('unreadable-file', `cannot read ${path}: ${messageOf(error)}.`)
  }
}
