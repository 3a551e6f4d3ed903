import { type BuildOptions, build } from 'esbuild'
import { expect } from 'vitest'
import { root } from '../toolchain/shell.mjs'

/** Bundles a program as a user's web app would be. It finds `feedwright` and `viem` as Node would from `project`. */
export async function bundleForBrowser(contents: string, options: BuildOptions = {}, project = root): Promise<string> {
  const { outputFiles = [], warnings } = await build({
    stdin: { contents, resolveDir: project },
    bundle: true,
    platform: 'browser',
    format: 'esm',
    write: false,
    logLevel: 'silent',
    ...options,
  })
  expect(warnings).toEqual([])
  return outputFiles.map(({ text }) => text).join('')
}

export async function minifiedSize(contents: string, project = root): Promise<number> {
  return Buffer.byteLength(await bundleForBrowser(contents, { minify: true }, project))
}

/** The size of a program that calls `readPrice`, divided by that of one that calls viem's `readContract`. */
export async function readPriceSizeRatio(project = root): Promise<number> {
  const client = `import { createPublicClient, http } from 'viem'
    const client = createPublicClient({ transport: http('/rpc') })`
  const [ours, bare] = await Promise.all([
    minifiedSize(`${client}\nimport { readPrice } from 'feedwright'\nreadPrice(client, { feed: 'ETH/USD' })`, project),
    minifiedSize(`${client}\nclient.readContract({ address: '0x', abi: [], functionName: 'decimals' })`, project),
  ])
  return ours / bare
}
