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
