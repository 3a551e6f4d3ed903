import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { licencesOf } from './bundle.mjs'
import { writeModule } from './generate.mjs'
import { root } from './shell.mjs'

const dashboardFolder = 'ts-scripts/web/page'
const paymentFolder = 'ts-scripts/web/payment/page'

/** The folders that run only in a browser. Each has its own tsconfig.json. */
export const pageFolders = [dashboardFolder, paymentFolder]

/** Bundles the dashboard's page into a module, so that it is found wherever the server's own code ends up. */
export function buildPage() {
  const html = readFileSync(join(root, dashboardFolder, 'index.html'), 'utf8')
  writeTexts('web/generated/page.ts', { html, ...bundlePage(dashboardFolder, 'esm') })
}

/** The same for the payment page. It imports the package as a user's web app does, so the library is built first. */
export function buildPaymentPage() {
  const texts = bundlePage(paymentFolder, 'iife')
  // Both stand inside the HTML file, where either of these would end them early.
  if (/<!--|<\/(script|style)/i.test(texts.script + texts.css)) throw new Error('The payment page cannot be inlined.')
  writeTexts('web/generated/payment-page.ts', texts)
}

/**
 * @param {string} folder
 * @param {'esm' | 'iife'} format
 */
function bundlePage(folder, format) {
  /** @type {typeof import('esbuild')} */
  const esbuild = createRequire(import.meta.url)('esbuild')
  const { outputFiles, metafile } = esbuild.buildSync({
    absWorkingDir: root,
    entryPoints: [`${folder}/main.tsx`],
    outdir: 'cache/page',
    bundle: true,
    minify: true,
    format,
    target: 'es2022',
    legalComments: 'none',
    metafile: true,
    write: false,
  })
  /** @type {(ending: string) => string} */
  const output = (ending) => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? ''
  const used = Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs))
  return { css: output('.css'), script: `${output('.js')}\n/*\n${licencesOf(used)}*/\n` }
}

/**
 * @param {string} path
 * @param {Record<string, string>} texts
 */
function writeTexts(path, texts) {
  writeModule(
    path,
    Object.entries(texts).map(([name, text]) => `export const ${name}: string = ${JSON.stringify(text)}`),
  )
}
