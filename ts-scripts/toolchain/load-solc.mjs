import { createRequire } from 'node:module'

/**
 * @typedef {{ import(path: string): { contents: string } }} Callbacks
 * @typedef {{ version(): string, compile(input: string, callbacks?: Callbacks): string }} Solc
 */

/**
 * @param {string} name The package, or an alias of it that pins an old version.
 * @returns {Solc}
 */
export function loadSolc(name) {
  return createRequire(import.meta.url)(name)
}
