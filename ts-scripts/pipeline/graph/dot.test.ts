import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Problems } from '../problems.js'
import { parseDot } from './dot.js'

function read(text) {
  const problems = new Problems()
  const nodes = parseDot(text, (offset) => text.slice(0, offset).split('\n').length, problems)
  return {
    ...problems,
    tasks: Object.fromEntries(
      (nodes ?? []).map(({ name, attributes }) => [
        name,
        Object.fromEntries([...attributes].map(([key, { value }]) => [key, value])),
      ]),
    ),
    edges: nodes?.flatMap(({ name, successors }) => [...successors.keys()].map((to) => `${name}>${to.name}`)).join(' '),
  }
}

test('reads comments, separators and merged attributes', () => {
  const { tasks, errors, warnings } = read(`// one
    a [type=x, b=1; C=-2.5/* two */][b=.5] # three
    ; "a" [c=é_1// four
      url="http://h/#x"]; ünï []`)
  expect(tasks).toEqual({ a: { type: 'x', b: '.5', c: 'é_1', url: 'http://h/#x' }, ünï: {} })
  expect([errors, warnings]).toEqual([[], []])
})

test('reads chains, subgraphs and ports', () => {
  expect(read('a->b -> c a -> b; {d e} -> f:p:n -> subgraph s { g -> h }').edges).toBe('a>b b>c d>f e>f f>g f>h g>h')
})

test.each([
  [String.raw`"a\"b\\c\n\t\u00e9\xc3\xa9\101\U0001F600"`, 'a"b\\c\n\tééA😀'],
  ['"a\\\nb"', 'ab'],
  ['<{"a":\n "\\n"}>', '{"a":\n "\\n"}'],
  ['<{}>', '{}'],
  ['""', ''],
])('reads the value %s', (written, value) => {
  expect(read(`a [v=${written}]`)).toMatchObject({ tasks: { a: { v: value } }, warnings: [] })
})

test.each(['"a\nb"', '"a\\qb"', '"<a>"', '<a<b>>', '<>', '"\\ud800"'])(
  '%j stays as it is, with a warning',
  (written) => {
    expect(read(`a [v=${written}]`)).toMatchObject({ tasks: { a: { v: written } }, warnings: [{ task: 'a' }] })
  },
)

test('defaults and attributes of edges do nothing, and say so', () => {
  const { tasks, warnings } = read('node [type=memo]\nrankdir=LR\na -> b [type=memo]')
  expect(tasks).toEqual({ a: {}, b: {} })
  expect(warnings.map(({ line }) => line)).toEqual([1, 2, 3])
})

test('reports every value that needs quotes, and does not repeat it', () => {
  const { errors, edges } = read('a [t=10s\nn=1e18 u=https://h/p?key=secret\nv=$(x) w=a-b k=node]\nb-c -> a')
  expect(errors.map(({ line }) => line)).toEqual([1, 2, 2, 3, 3, 3, 4])
  expect(JSON.stringify(errors)).not.toContain('secret')
  expect(edges).toBe('b-c>a')
})

test.each([
  ['digraph { a }', 1, 'only the inside'],
  ['a\n[v="x]', 2, 'never closed'],
  ['a [v=<x]', 1, 'no closing >'],
  ['a /* b', 1, 'no closing */'],
  ['a -- b', 1, '"->"'],
  ['a ->\n', 2, "a task's name"],
  ['a [v=1\nb [v=2]', 2, '"]" missing'],
  ['a [path=x,y]', 1, 'commas needs quotes'],
  ['a [d="{"k": 1}"]', 1, 'write \\\\"'],
  ['a [v="x" + "y"]', 1, 'no "="'],
  ['graph -> a', 1, 'DOT keyword'],
  ['{'.repeat(10_000), 1, 'limit of 200'],
  [Array.from({ length: 10_001 }, (_, i) => `t${i}`).join(' '), 1, 'limit of 10000 tasks'],
  [
    Array(2)
      .fill(`{${Array.from({ length: 400 }, (_, i) => `t${i}`).join(' ')}}`)
      .join('->'),
    1,
    'limit of 100000 edges',
  ],
])('explains mistake %#', (text, line, words) => {
  expect(read(text).errors).toEqual([expect.objectContaining({ line, message: expect.stringContaining(words) })])
})

test('any quoted text round-trips', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'grapheme' }), fc.constantFrom('', '"', '\\', '\n', '//', ']'), (start, end) => {
      const value = `x${start}${end}`
      expect(read(`a [v=${JSON.stringify(value)}] a -> b`)).toMatchObject({ tasks: { a: { v: value } }, edges: 'a>b' })
    }),
  )
})

test('any text is read or refused with an error', () => {
  const piece = fc.constantFrom(...'ab[]{}=,;:"<>\\#/*-\n 1', '->', 'subgraph ', 'node')
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 16 }), (pieces) => {
      const { edges, errors } = read(pieces.join(''))
      expect(edges !== undefined || errors.length > 0).toBe(true)
    }),
    { numRuns: 5_000 },
  )
})
