import { expect, test } from 'vitest'
import { Decimal } from '../../pipeline/values/decimal.js'
import { FrozenSources } from './frozen-sources.js'

/** The frozen sources after each poll, in which source 0, 1 and so on have the values given. */
function frozenAfter(polls, periodMs = 1_000) {
  const frozen = new FrozenSources()
  return polls.map((values, i) => {
    const group = new Map(values.flatMap((value, n) => (value ? [[`${n}`, Decimal.parse(`${value}`)]] : [])))
    return frozen
      .update(new Map([['median', group]]), i * periodMs)
      .map(({ name }) => name)
      .join('')
  })
}

const series = (length, valuesAt) => Array.from({ length }, (_, i) => valuesAt(i))

test('a source is frozen once the others have moved for a while, until it moves', () => {
  const polls = [...series(7, (i) => [2000, 2000 + 4 * i, 2001 + 4 * i]), [2001, 2030, 2031]]
  expect(frozenAfter(polls)).toEqual(['', '', '', '', '', '0', '0', ''])
})

test('two that are frozen are found, though they outvote the third', () => {
  expect(frozenAfter(series(6, (i) => [2000, 2000, 2000 + 4 * i])).at(-1)).toBe('01')
})

test('one move is enough after five minutes', () => {
  const polls = [[2000, 2000], ...series(5, () => [2000, 2020])]
  expect(frozenAfter(polls, 60_000)).toEqual(['', '', '', '', '', '0'])
})

test.each([
  ['a quiet market', () => [1, 1, 1]],
  ['a peg with noise', (i) => [1, 1 + (i % 3) / 10_000, 1]],
  ['a source that is a little slower', (i) => [2000 + 20 * (i - (i % 4)), 2000 + 20 * i]],
  ['a peg after a short spike', (i) => [1, i === 1 ? 1000 : 1]],
  ['a peer that comes and goes', (i) => [2000, i % 2 ? 2100 : undefined]],
])('nothing is frozen in %s', (_, valuesAt) => {
  expect(frozenAfter(series(50, valuesAt), 30_000).join('')).toBe('')
})
