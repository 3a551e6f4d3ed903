import { stat } from 'node:fs/promises'
import { pause } from './abort.js'

/** A file must stay unchanged for this long, so that a half-written one is not read. */
const DEBOUNCE_MS = 300

/** Returns those of the files that are new or have changed since the last call. The first call returns them all. */
export type FileWatcher = (paths: readonly string[]) => Promise<string[]>

/** It compares `stat` results, since change events are lost on network drives and when an editor replaces a file. */
export function createFileWatcher(): FileWatcher {
  let reported: Map<string, string> | undefined
  return async (paths) => {
    const current = await versionsOf(paths)
    if (!reported) {
      reported = current
      return [...paths]
    }
    for (const path of reported.keys()) if (!current.has(path)) reported.delete(path)
    const changed = paths.filter((path) => current.get(path) !== reported?.get(path))
    if (changed.length === 0) return []

    await pause(DEBOUNCE_MS)
    const stable = [...(await versionsOf(changed))].filter(([path, version]) => version === current.get(path))
    for (const [path, version] of stable) reported.set(path, version)
    return stable.map(([path]) => path)
  }
}

async function versionsOf(paths: readonly string[]): Promise<Map<string, string>> {
  const versions = new Map<string, string>()
  for (const path of paths) versions.set(path, await versionOf(path))
  return versions
}

/** Changes whenever the file does, or the one that a link leads to. A pipe never changes. */
async function versionOf(path: string): Promise<string> {
  const file = await stat(path).catch(() => undefined)
  if (!file) return 'missing'
  return file.isFile() ? `${file.ino} ${file.size} ${file.mtimeMs} ${file.ctimeMs}` : 'not a file'
}
