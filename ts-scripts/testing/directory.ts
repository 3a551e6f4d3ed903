import { existsSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../toolchain/shell.mjs'
import { scratchFolder } from './cli.js'

/** An entry with the keys that Chainlink's directory has. */
export function directoryRow(name: string, proxyAddress: string | null, more: object = {}): object {
  const path = name.toLowerCase().replace(' / ', '-')
  return {
    compareOffchain: '',
    contractAddress: `0x${'ab'.repeat(20)}`,
    contractType: '',
    contractVersion: 6,
    decimalPlaces: null,
    decimals: 8,
    ens: path,
    heartbeat: 86_400,
    multiply: '100000000',
    name,
    pair: ['', ''],
    path,
    proxyAddress,
    threshold: 0.5,
    assetName: '',
    feedCategory: 'low',
    feedType: 'Crypto',
    docs: { marketHours: 'Crypto', productType: 'Price' },
    ...more,
  }
}

/** A directory in a file that is removed after the test. */
export function directoryFile(...rows: object[]): string {
  const path = join(scratchFolder(), 'feeds.json')
  writeFileSync(path, JSON.stringify(rows))
  return path
}

/** The folder of real directories, which is no part of the project and may be missing. */
const RECORDED_DIRECTORIES = join(root, '../shared/recorded/directories')

/** The real directories that are available. */
export function recordedDirectories(): string[] {
  if (!existsSync(RECORDED_DIRECTORIES)) return []
  return readdirSync(RECORDED_DIRECTORIES).map((file) => join(RECORDED_DIRECTORIES, file))
}
