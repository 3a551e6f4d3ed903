// The `@example` that an editor shows for each exported function. It reads dist/, as a user's editor does.
import { spawnSync } from 'node:child_process'
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { API, ModuleKind, SymbolFlags } from 'typescript/sync'
import { beforeAll, expect, test } from 'vitest'
import { scratchFolder } from '../testing/cli.js'

/** The code of each exported function's examples. One that is not a fenced `ts` block has no code. */
let examples: Map<string, string[]>

beforeAll(() => {
  const declarations = resolve('dist/index.d.ts')
  const api = new API()
  try {
    const { checker } = api.createProgram([declarations], { module: ModuleKind.NodeNext }).getProject()
    examples = new Map()
    for (const symbol of checker.getExportsOfModule(checker.getSymbolOfSourceFile(declarations))) {
      const target = symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
      if (!(target.flags & SymbolFlags.Value)) continue
      if (checker.getTypeOfSymbol(target).getCallSignatures().length === 0) continue
      const tags = checker.getJsDocTagsOfSymbol(target).filter(({ name }) => name === 'example')
      examples.set(
        symbol.name,
        tags.map(({ text = '' }) => /^```ts\n(.+)\n```$/s.exec(text.trim())?.[1] ?? ''),
      )
    }
  } finally {
    api.close()
  }
})

test('each exported function has an example that imports and calls it', () => {
  const uses = (name: string, code: string): boolean =>
    new RegExp(`^import \\{[^}]*\\b${name}\\b[^}]*\\} from 'feedwright'$`, 'm').test(code) &&
    new RegExp(`\\b${name}\\(`).test(code)
  const lacking = [...examples].filter(([name, all]) => all.length === 0 || !all.every((code) => uses(name, code)))

  expect([...examples.keys()]).toEqual(expect.arrayContaining(['readPrice', 'watchFeeds', 'hashEnsName', 'runNode']))
  expect(lacking.map(([name]) => name)).toEqual([])
})

test('each example compiles on its own in a strict project', () => {
  const project = scratchFolder()
  mkdirSync(join(project, 'node_modules'))
  symlinkSync(resolve('.'), join(project, 'node_modules/feedwright'), 'junction')
  for (const name of ['viem', '@types']) {
    symlinkSync(resolve('node_modules', name), join(project, 'node_modules', name), 'junction')
  }
  for (const [name, all] of examples) {
    for (const [i, code] of all.entries()) writeFileSync(join(project, `${name}-${i + 1}.mts`), code)
  }
  const compilerOptions = { module: 'nodenext', types: ['node'], strict: true, skipLibCheck: true, noEmit: true }
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions }))

  const tsc = resolve('node_modules/typescript/bin/tsc')
  const { status, stdout } = spawnSync(process.execPath, [tsc], { cwd: project, encoding: 'utf8' })
  expect(stdout).toBe('')
  expect(status).toBe(0)
})
