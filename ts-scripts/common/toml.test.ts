import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseToml, TomlError } from './toml.js'

const config = `title = "a"
big = 1_000_000_000_000_000_001
rate = 0.12345678901234567890

[[source]]
url = "one"

[[source]]
url = "two"
rules.down = { warning = "1s", critical = "4s" }
tags = [
  "x",
  { y = 0x10 },
]
[[source.peer]]
name = "p"
`

test('gives the data, with big integers exact', () => {
  expect(parseToml(config).data).toEqual({
    title: 'a',
    big: 1_000_000_000_000_000_001n,
    rate: 0.12345678901234568,
    source: [
      { url: 'one' },
      { url: 'two', rules: { down: { warning: '1s', critical: '4s' } }, tags: ['x', { y: 16 }], peer: [{ name: 'p' }] },
    ],
  })
  expect(parseToml(config).sourceOf(['rate'])).toEqual({ text: '0.12345678901234567890', line: 3 })
  expect(parseToml(config).sourceOf(['rate', 'missing'])).toBeUndefined()
})

test.each([
  [['big'], 2],
  [['source', 0], 5],
  [['source', 1, 'url'], 9],
  [['source', 1, 'missing'], 8],
  [['source', 1, 'rules', 'down', 'critical'], 10],
  [['source', 1, 'tags', 1, 'y'], 13],
  [['source', 1, 'peer', 0, 'name'], 16],
  [['missing'], 1],
])('finds %j on line %i, whatever the line ends', (path, line) => {
  expect(parseToml(config).lineOf(path)).toBe(line)
  expect(parseToml(`\uFEFF${config.replaceAll('\n', '\r\n')}`).lineOf(path)).toBe(line)
})

test('a syntax error names the file and line, and quotes no value', () => {
  expect(() => parseToml('a = 1\ntoken = hunter2\n', 'c.toml')).toThrow(
    /^c\.toml:2: this is not valid TOML: (?!.*hunter)/,
  )
  expect(() => parseToml('a = 1\n\na = 2')).toThrow(/^line 3: .*multiple times/)
})

test('a key named __proto__ is an ordinary key', () => {
  const { data } = parseToml('[__proto__]\npolluted = true\n[constructor.prototype]\npolluted = true')
  expect(Object.keys(data)).toEqual(['__proto__', 'constructor'])
  expect({}.polluted).toBeUndefined()
})

test('deep nesting is refused', () => {
  expect(() => parseToml(`a = ${'['.repeat(5_000)}${']'.repeat(5_000)}`)).toThrow(/nested/)
})

test('a very long string is read, and lines stay right in it and after it', () => {
  const lines = '  "a" \\u00e9 \\\n   b\n'.repeat(15_000)
  const { data, lineOf } = parseToml(`# """\nbasic = """\n${lines}""""\nliteral = '''${lines}'''\nlast = 1`)
  expect(data).toEqual({ basic: `${'  "a" é b\n'.repeat(15_000)}"`, literal: lines, last: 1 })
  expect(lineOf(['last'])).toBe(60_005)
  expect(() => parseToml(`\na = """\n${lines}\\q\n"""`)).toThrow(/^line 30003: /)
})

test('any text is read or refused with a line', () => {
  const piece = fc.constantFrom('a', '=', '"', "'''", '[', ']', '{', '}', '.', ',', '\n', '1', ' ', '#', '\\')
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 20 }), (pieces) => {
      try {
        expect(parseToml(pieces.join('')).data).toBeTypeOf('object')
      } catch (error) {
        expect(error).toBeInstanceOf(TomlError)
        expect(error.line).toBeGreaterThan(0)
      }
    }),
    { numRuns: 1_000 },
  )
})

test.each([
  ['```toml\na = 1\n```', /^line 1: .*Markdown code fence/],
  ['a = 1\n~~~', /^line 2: .*Markdown code fence/],
  ['a\u00a0= 1', /^line 1: .*Column 2 holds a no-break space \(U\+00A0\)/],
  ['a = 1\u00a0', /no-break space \(U\+00A0\)/],
  ['a = 1\n\u200b\nb = 2', /^line 2: .*Column 1 holds a zero-width space \(U\+200B\)/],
  ['a = 1\n\ufeffb = 2', /^line 2: .*byte order mark \(U\+FEFF\)/],
  ['a = “x”', /curly quote \(U\+201C\)/],
  ['a = "x”', /curly quote \(U\+201D\)/],
  ['a ＝ 1', /full-width character \(U\+FF1D\)/],
  ['a = −1', /dash \(U\+2212\)/],
  ['a = "😀\u0000"', /control character \(U\+0000\)/],
  ['a = 1\n<<<<<<< HEAD\nb = 2', /^line 2: .*merge conflict/],
  ['a: 1', /"=", not ":"/],
  ['// note', /comment starts with #/],
  ['a = "C:\\Users\\me"', /single quotes/],
  ['a = True', /in lower case/],
  ['a = https://x', /needs quotes/],
])('the error of %j names the character or the form at fault', (text, words) => {
  expect(() => parseToml(text)).toThrow(words)
})

test('an odd character that does no harm is not blamed', () => {
  expect(() => parseToml('a = "x\u00a0—" y # “z”')).toThrow(/^(?!.*U\+)/)
  expect(parseToml('a = "x\u00a0y" # \u200b').data).toEqual({ a: 'x\u00a0y' })
})
