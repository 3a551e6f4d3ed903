// biome-ignore-all lint/suspicious/noTemplateCurlyInString: it is the file's own syntax
import { execFileSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { cli, scratchFolder } from '../testing/cli.js'
import { toolEnvironment } from '../toolchain/shell.mjs'
import { loadEnvFiles } from './env-file.js'

function folderWith(files) {
  const top = scratchFolder()
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(top, name)), { recursive: true })
    writeFileSync(join(top, name), content)
  }
  return top
}

async function load(content, env = {}) {
  const warnings = await loadEnvFiles(env, folderWith({ '.env': content }))
  return { env, warnings }
}

// cast's help shows the values of the variables that it takes. In the files below, A and B stand for two of them.
const [A, B] = ['CHAIN', 'ETHERSCAN_API_KEY']
const named = (text) => text.replace(/\bA\b/g, A).replace(/\bB\b/g, B)

async function expectSameAsCast(cwd, given = {}, label = '') {
  const help = execFileSync('cast', ['send', '--help'], { cwd, env: { PATH: toolEnvironment.PATH, ...given } })
  const fromCast = [A, B].map((name) => new RegExp(`\\[env: ${name}=([^\\]]*)\\]`).exec(help)[1])
  const env = { ...given }
  await loadEnvFiles(env, cwd)
  // The help indents each further line of a value, and trims the one before.
  const asShown = (value = '') => value.replace(/\s*\n\s*/g, '\n')
  expect([env[A], env[B]].map(asShown), label).toEqual(fromCast.map(asShown))
}

test.each([
  'A=plain\nB = spaced ',
  'export A=1\n  export   B=2',
  'export=1\nexport.x=2\nA=${export}${export.x}',
  'A=x#y\nB=x #y',
  'A=#y\nB= # y',
  `A='a $B \\n "'\nB="a \\n\\"\\$\\\\ '#"`,
  'A=a\\ b\\$\\n',
  'A=`x`',
  `A=a"b c"'d e'f`,
  'X=1\nX_Y=2\nA=$X_Y\nB=${X_Y}/$X/$X$X',
  'A=pa$word\nB=${LATER}x\nLATER=1',
  'X=1\nA=${X:-2}\nB=$',
  'X=1\nA="$X"\nB=2',
  'A=first\nA=second\nB=$A',
  'A="one\n# two\nthree"\nB=2',
  'A=1\nnot a setting\nB=2',
  'A=two words\nB=2',
  'A=C:\\Users\nB=2',
  'A="open\nB=2',
  "A=1 # it's\nB=2",
  "A=1  # it's\nB=2",
  "A=1  # it's\nB=2\n# it's",
  "A='x\\'\nB=2",
  'A: 1\nB=2',
  '1X=1\nB=2',
  'X-Y=1\nB=2',
  '\ufeffA\u00a0=\u00a01\r\nB=2\r',
])('%j is parsed as cast parses it', (text) => expectSameAsCast(folderWith({ '.env': `${named(text)}\n` })))

test('random files are parsed as cast parses them', async () => {
  const piece = fc.constantFrom(
    ...['x', 'é', '_', ' ', '  ', '#', '=', '"', "'", '\\', '\\n', '$', '{', '}', '\n', '$X', '${X}', '${A}', '$G'],
    ...['"x x"', "'$X'", '"${X}"', ' # x'],
  )
  const line = fc.tuple(fc.constantFrom('A=', 'B=', 'export B = ', 'X='), fc.array(piece, { maxLength: 4 }))
  const folder = scratchFolder()
  await fc.assert(
    fc.asyncProperty(fc.array(line, { minLength: 1, maxLength: 4 }), (lines) => {
      const text = named(lines.map(([head, value]) => `${head}${value.join('')}\n`).join(''))
      writeFileSync(join(folder, '.env'), text)
      return expectSameAsCast(folder, { G: 'given' }, text)
    }),
    { numRuns: Number(process.env.ENV_FUZZ_RUNS ?? 40) },
  )
})

test('the environment takes precedence, even with an empty value', async () => {
  const folder = folderWith({ '.env': named('A=file\nB=<$A>\n') })
  await expectSameAsCast(folder, { [A]: 'given' })
  await expectSameAsCast(folder, { [A]: '' })
})

test.each([
  [[]],
  [['foundry.toml']],
  [['.git/HEAD']],
  [['foundry.toml', 'mid/.git']],
  [['foundry.toml', 'mid/foundry.toml']],
  [['.git/HEAD', 'mid/low/foundry.toml']],
])('the same folders are searched as by cast, given %j', (markers) => {
  const files = { '.env': 'A=top\n', 'mid/.env': 'A=mid\n', 'mid/low/.env': 'A=low\nB=<$A>\n' }
  const entries = [...Object.entries(files).map(([name, text]) => [name, named(text)]), ...markers.map((m) => [m, ''])]
  return expectSameAsCast(join(folderWith(Object.fromEntries(entries)), 'mid/low'))
})

test("a setting that the root's file overrides gets a warning", async () => {
  const top = folderWith({ 'foundry.toml': '', '.env': 'X=1\nY=1', 'low/.env': 'Y=1\nX=2' })
  expect(await loadEnvFiles({}, join(top, 'low'))).toEqual(['.env:2: X is not used, since ../.env:1 sets it first.'])
})

test.each([
  ['CRLF', Buffer.from('X=1\r\nY="a\r\nb"\r\n')],
  ['CR', Buffer.from('X=1\rY="a\rb"\r')],
  ['UTF-16', Buffer.from('\ufeffX=1\r\nY="a\r\nb"', 'utf16le')],
  ['a space at its very end', 'X=1\nY="a\nb" '],
])('a file with %s reads like a clean one', async (_, bytes) => {
  expect(await load(bytes)).toEqual({ env: { X: '1', Y: 'a\nb' }, warnings: [] })
})

test.each([
  ['X=hunter2 hunter2', /^\.env:1: Foundry reads no further, as its value has a space/],
  ['\nhunter2', /^\.env:2: .*not NAME=value/],
  ['X="hunter2', /quote is never closed/],
  ['X="$hunter2"', /write \$\{NAME\} for \$NAME/],
  ['X=${hunter2', /\$\{ is never closed/],
  ['X=a\\hunter2', /backslash/],
  ['X=a$hunter2', /^\.env:1: X: a \$ in its value names no variable/],
  ['X=hunter2\nX=hunter22', /^\.env:1: X: it is set again on line 2/],
  ['X=“hunter2”', /curly quote \(U\+201C\)/],
  ['X=hunter2\u200b', /zero-width space/],
  ['\u200bX=hunter2', /zero-width space/],
  ['```sh\nX=hunter2\n```', /code fence/],
  ["X=1  # it's\nY=hunter2\n# it's", /^\.env:1: a quote in the comment makes Foundry skip to line 4/],
])('%j gets a warning that names the cause and no secret', async (text, words) => {
  const { warnings } = await load(text)
  expect(warnings).toEqual([expect.stringMatching(words)])
  expect(warnings[0]).not.toContain('hunter')
})

test('a bad line that leaves one of our own variables unset stops the command', async () => {
  const folder = folderWith({ '.env': 'WORDS=hunter2 hunter2\nDATABASE_URL=postgres://me:hunter2@127.0.0.1/db' })
  const { status, stderr } = await cli(['node', 'status'], { FEEDWRIGHT_ENV_FILE: '' }, folder)
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: \.env:1: .*DATABASE_URL would be left unset/)])
  expect(stderr).not.toContain('hunter')
  expect(await loadEnvFiles({ DATABASE_URL: 'given' }, folder)).toHaveLength(1)
})

test('NODE_ variables are skipped, and a folder named .env is ignored', async () => {
  expect((await load('NODE_X=1\nY=${NODE_X}')).env).toEqual({ Y: '1' })
  expect(await loadEnvFiles({}, folderWith({ '.env/bin/python': '' }))).toEqual([])
})
