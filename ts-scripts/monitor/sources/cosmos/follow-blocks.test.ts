import { expect, test } from 'vitest'
import { followBlocks } from './follow-blocks.js'

const nodes = ['http://first', 'http://second'].map((url) => ({ url, height: 21, earliest: 1 }))

async function follow(settings) {
  const taken = []
  const onBlock = (found, { isNewest }) => taken.push(isNewest ? `${found} newest` : found)
  await followBlocks({ nodes, cursor: 14, maxCatchUp: 100, budgetMs: 60_000, onBlock, ...settings })
  return taken
}

test('when its time is up it stops, and does not mistake an old block for the newest', async () => {
  expect(await follow({ budgetMs: 0, read: async (_, height) => height })).toEqual([15, 16, 17, 18])
})

test('the next node goes on at the block where the first failed', async () => {
  async function read({ url }, height) {
    if (url.endsWith('first') && height === 17) throw new Error('no')
    return `${url.slice(7)} ${height}`
  }
  expect(await follow({ read })).toEqual([
    'first 15',
    'first 16',
    'second 17',
    'second 18',
    'second 19',
    'second 20 newest',
  ])
})
