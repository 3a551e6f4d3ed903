import { createHash } from 'node:crypto'
import { homedir } from 'node:os'
import { isAbsolute, join } from 'node:path'

/** The folder for state that lasts from one command to the next. */
export function stateFolder(): string {
  const { XDG_STATE_HOME = '' } = process.env
  return join(isAbsolute(XDG_STATE_HOME) ? XDG_STATE_HOME : join(homedir(), '.local/state'), 'feedwright')
}

/** A hash as a file name, since `identity` may contain a key. */
export function fileNameFor(identity: unknown): string {
  return createHash('sha256').update(JSON.stringify(identity)).digest('hex').slice(0, 32)
}
