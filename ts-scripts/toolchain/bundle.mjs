import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { root } from './shell.mjs'

/** Node takes most of a second to load viem's many hundred modules, so the command line carries what it uses of it. */
const bundled = ['viem', 'ox', 'cborg', 'toml-eslint-parser', 'p-limit']

/** Writes the command line to dist/cli, with one chunk for each part that is loaded on demand. */
export function bundleCommandLine() {
  const require = createRequire(import.meta.url)
  /** @type {typeof import('esbuild')} */
  const esbuild = require('esbuild')
  const { dependencies, peerDependencies } = require('../../package.json')

  const { metafile } = esbuild.buildSync({
    absWorkingDir: root,
    entryPoints: ['ts-scripts/cli/main.ts'],
    outdir: 'dist/cli',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    metafile: true,
    external: Object.keys({ ...dependencies, ...peerDependencies }).filter((name) => !bundled.includes(name)),
    // viem's WebSocket client is CommonJS, and requires Node's own modules.
    banner: { js: 'const require = (await import("node:module")).createRequire(import.meta.url);' },
  })
  chmodSync(join(root, 'dist/cli/main.js'), 0o755)
  writeFileSync(join(root, 'dist/cli/LICENSES.txt'), licencesOf(Object.keys(metafile.inputs)))
}

/** Replaces the library's two files that only re-export a dev dependency with bundles, which also run in a browser. */
export function bundleReExports() {
  /** @type {typeof import('esbuild')} */
  const esbuild = createRequire(import.meta.url)('esbuild')
  const { metafile } = esbuild.buildSync({
    absWorkingDir: root,
    entryPoints: ['ts-scripts/chain/keystore.ts', 'ts-scripts/ens/address-encoder.ts'],
    outdir: 'dist',
    bundle: true,
    format: 'esm',
    platform: 'browser',
    target: 'es2023',
    metafile: true,
  })
  writeFileSync(join(root, 'dist/LICENSES.txt'), licencesOf(Object.keys(metafile.inputs)))
}

/** @param {string[]} inputs */
export function licencesOf(inputs) {
  const packages = new Set(inputs.flatMap((input) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []))
  const texts = [...packages].map((folder) => {
    const file = readdirSync(join(root, folder)).find((name) => /^licen[cs]e/i.test(name))
    if (!file) throw new Error(`${folder} is bundled and has no licence file.`)
    return `${folder.replace(/.*node_modules\//, '')}\n\n${readFileSync(join(root, folder, file), 'utf8')}`
  })
  return texts.join('\n\n')
}
