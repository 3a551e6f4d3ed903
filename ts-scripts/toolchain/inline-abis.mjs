// The source writes ABIs as signatures. The built library gets them parsed, which keeps viem's parser out of a bundle.
import { readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { root } from './shell.mjs'
import { filesIn } from './stamp.mjs'

/** A call whose list holds only plain strings. Any other call is left as it is. */
const LITERAL_CALL = /\bparseAbi\(\[((?:\s*'[^'\\]*',?)+)\s*\]\)/g

export function inlineAbis() {
  /** @type {typeof import('viem/utils')} */
  const { parseAbi } = createRequire(import.meta.url)('viem/utils')
  for (const file of filesIn('dist').filter((file) => file.endsWith('.js'))) {
    const source = readFileSync(join(root, file), 'utf8')
    const inlined = source.replace(LITERAL_CALL, (_, /** @type {string} */ list) =>
      JSON.stringify(parseAbi(list.split("'").filter((_, i) => i % 2 === 1))),
    )
    if (inlined !== source) writeFileSync(join(root, file), inlined)
  }
}
