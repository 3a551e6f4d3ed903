import { existsSync, statSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { FeedwrightError } from '../common/errors.js'
import { readTextFile } from '../common/read-text-file.js'
import { parseEnvFile } from './env-syntax.js'

const MAX_BYTES = 2 ** 20

/** If one of these were skipped, the command would run with the wrong chain, key or store. */
const OWN_VARIABLE = /^(ETH_|FEEDWRIGHT_|DASHBOARD_|PRIVATE_KEY$|DATABASE_URL$)|_RPC_URL$/

/**
 * Adds to `env` what forge and cast would: the project root's `.env`, then the folder's. Variables already set are kept.
 * It returns warnings, and throws where a line that Foundry skips would have set one of our own variables.
 */
export async function loadEnvFiles(env: NodeJS.ProcessEnv, folder: string): Promise<string[]> {
  const named = env.FEEDWRIGHT_ENV_FILE?.trim()
  if (named === 'none') return []
  const paths = named
    ? [named]
    : [...new Set([projectRoot(folder), folder])].map((one) => join(one, '.env')).filter(isFile)
  const known = new Map(Object.entries(env))
  const definedAt = new Map<string, string>()
  const warnings: string[] = []

  for (const path of paths) {
    const file = named ? path : relative(folder, path)
    const text = await readTextFile(path, MAX_BYTES)
    const { entries, skipped } = parseEnvFile(text, (name) => known.get(name))
    const unshadowed =
      definedAt.size > 0 ? parseEnvFile(text, (name) => (definedAt.has(name) ? undefined : known.get(name))) : undefined
    for (const { line, name, value } of unshadowed?.entries ?? []) {
      if (definedAt.has(name) && value !== known.get(name))
        warnings.push(`${file}:${line}: ${name} is not used, since ${definedAt.get(name)} sets it first.`)
    }

    for (const { line, name, value, warning } of entries) {
      known.set(name, value)
      definedAt.set(name, `${file}:${line}`)
      if (warning) warnings.push(`${file}:${line}: ${name}: ${warning}.`)
      // A NODE_ variable could turn off TLS verification.
      if (!name.startsWith('NODE_')) env[name] = value
    }
    for (const { line, reason, names } of skipped) {
      const lost = names.find((name) => OWN_VARIABLE.test(name) && known.get(name) === undefined)
      if (lost) throw new FeedwrightError('invalid-config', `${file}:${line}: ${reason}. ${lost} would be left unset.`)
      warnings.push(`${file}:${line}: ${reason}.`)
    }
  }
  return warnings
}

/** The nearest folder with a foundry.toml, within the git repository if there is one; or else the repository's root. */
function projectRoot(folder: string): string {
  for (let here = folder; ; here = dirname(here)) {
    if (isFile(join(here, 'foundry.toml')) || existsSync(join(here, '.git'))) return here
    if (dirname(here) === here) return folder
  }
}

/** Python's virtual environments are folders named `.env`, and some secret managers make `.env` a pipe. */
function isFile(path: string): boolean {
  return existsSync(path) && !statSync(path).isDirectory()
}
