import { expect, test } from 'vitest'
import { bundleForBrowser, minifiedSize, readPriceSizeRatio } from '../testing/browser-bundle.js'
import * as library from './exports.js'

const everything = "import * as feedwright from 'feedwright'; globalThis.feedwright = feedwright"

test.each([{ format: 'iife' }, { format: 'esm', splitting: true, outdir: 'unwritten' }])(
  'the whole package bundles for a browser as %o',
  async (options) => {
    expect(await bundleForBrowser(everything, options)).toContain('"deployFundMe"')
  },
)

test("the browser's code names none of Node's globals", async () => {
  const ours = await bundleForBrowser("export * from './dist/index.js'", { packages: 'external', minify: true })
  expect(ours).toContain('"watchFeeds"')
  expect(ours.match(/\bBuffer\b|(?<!globalThis\.)\bprocess\??\.[a-z]|\bsetImmediate\b|\.unref\(|"node:/g)).toBeNull()
})

test('a bundle of readPrice is at most 1.4 times that of readContract', async () => {
  expect(await readPriceSizeRatio()).toBeLessThanOrEqual(1.4)
})

test('each ABI alone is under 20 kB', async () => {
  const names = Object.keys(library).filter((name) => name.endsWith('Abi'))
  expect(names).toContain('fluxAggregatorAbi')
  const sizes = await Promise.all(names.map((name) => minifiedSize(`export { ${name} } from 'feedwright'`)))
  expect(names.filter((_, i) => sizes[i] >= 20_000)).toEqual([])
})
