import { statSync } from 'node:fs'
import { parseEnv } from 'node:util'
import { readTextFile } from '../common/read-text-file.js'

const MAX_BYTES = 2 ** 20

/** Reads `.env` from the current folder, as forge and cast do. The environment itself comes first. */
export async function loadEnvFile(): Promise<void> {
  const named = process.env.FEEDWRIGHT_ENV_FILE?.trim()
  // Python's virtual environments are folders of that name.
  if (named === 'none' || (!named && !statSync('.env', { throwIfNoEntry: false })?.isFile())) return

  // Node's parser has, in some versions, taken a line of spaces or an indented comment for the start of a name.
  const text = (await readTextFile(named || '.env', MAX_BYTES)).replace(/^[ \t]+|[ \t]+$/gm, '')
  for (const [name, value] of Object.entries(parseEnv(text))) {
    // Such a variable could turn off the checks of TLS.
    if (!name.startsWith('NODE_')) process.env[name] ??= value
  }
}
