import { spawnSync } from 'node:child_process'
import { delimiter, join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('../..', import.meta.url))

/** The environment in which `forge`, `tsc` and the rest are the pinned ones from npm. */
export const toolEnvironment = {
  ...process.env,
  PATH: [join(root, 'node_modules/.bin'), process.env.PATH].join(delimiter),
  FOUNDRY_SOLC: join(root, 'ts-scripts/toolchain/solc.mjs'),
  FOUNDRY_OFFLINE: 'true',
}

/**
 * Runs a tool in the project's root, and exits with its status if it fails.
 * @param {string} command
 * @param {string[]} args
 * @param {{ toStderr?: boolean, env?: Record<string, string> }} [options] `toStderr` keeps standard output free for the caller's own result.
 */
export function run(command, args, { toStderr = false, env } = {}) {
  const { status, error } = spawnSync(command, args, {
    cwd: root,
    env: { ...toolEnvironment, ...env },
    stdio: toStderr ? ['ignore', 2, 2] : 'inherit',
  })
  if (error) console.error(`Cannot run ${command}: ${error.message}. Delete node_modules and try again.`)
  if (status !== 0) process.exit(status ?? 1)
}
