import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { expect } from 'vitest'
import { root, toolEnvironment } from '../../toolchain/shell.mjs'

const NOTICE = '<!-- Generated from the code by `npm run docs`. Do not edit. -->'

/** A Markdown table whose first row is its head. */
export function table([head = [], ...rows]: string[][]): string {
  const line = (cells: string[]): string => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`
  return [head, head.map(() => '---'), ...rows].map(line).join('\n')
}

/** Fails when a generated page is out of date. `npm run docs` rewrites it. */
export async function expectPage(path: string, blocks: string[]): Promise<void> {
  const formatted = execFileSync('biome', ['format', `--stdin-file-path=${path}`], {
    cwd: root,
    env: toolEnvironment,
    input: `${[NOTICE, ...blocks].join('\n\n')}\n`,
    encoding: 'utf8',
  })
  await expect(formatted, `Run \`npm run docs\` to update ${path}`).toMatchFileSnapshot(join(root, path))
}
