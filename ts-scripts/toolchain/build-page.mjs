import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { licencesOf } from './bundle.mjs'
import { writeModule } from './generate.mjs'
import { root } from './shell.mjs'

export const pageFolder = 'ts-scripts/web/page'

/** Bundles the dashboard's page into a module, so that it is found wherever the server's own code ends up. */
export function buildPage() {
  /** @type {typeof import('esbuild')} */
  const esbuild = createRequire(import.meta.url)('esbuild')
  const { outputFiles, metafile } = esbuild.buildSync({
    absWorkingDir: root,
    entryPoints: [`${pageFolder}/main.tsx`],
    outdir: 'cache/page',
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    legalComments: 'none',
    metafile: true,
    write: false,
  })
  /** @type {(ending: string) => string | undefined} */
  const output = (ending) => outputFiles.find(({ path }) => path.endsWith(ending))?.text
  const texts = {
    html: readFileSync(join(root, pageFolder, 'index.html'), 'utf8'),
    css: output('.css'),
    script: `${output('.js')}\n/*\n${licencesOf(Object.keys(metafile.inputs))}*/\n`,
  }
  writeModule(
    'web/generated/page.ts',
    Object.entries(texts).map(([name, text]) => `export const ${name}: string = ${JSON.stringify(text)}`),
  )
}
