import { stat } from 'node:fs/promises'
import { pause } from '../../common/abort.js'

const LOOK_MS = 300

/** Changes whenever the file does, or the one that a link leads to. A pipe never changes. */
export async function stampOf(path: string): Promise<string> {
  const file = await stat(path).catch(() => undefined)
  if (!file) return 'missing'
  return file.isFile() ? `${file.ino} ${file.size} ${file.mtimeMs} ${file.ctimeMs}` : 'no file'
}

/**
 * Calls `onChange` once a changed file has been still for a moment, so that half of one is not taken for the whole.
 * It looks rather than listens, as events are lost on network drives and when an editor replaces the file.
 */
export async function followFile(
  path: string,
  stamp: string,
  onChange: () => Promise<void>,
  signal: AbortSignal,
): Promise<void> {
  let applied = stamp
  let seen = stamp
  while (!signal.aborted) {
    const current = await stampOf(path)
    if (current === seen && current !== applied) {
      applied = current
      await onChange()
    }
    seen = current
    await pause(LOOK_MS, signal)
  }
}
