import { expect, test } from 'vitest'
import { nextStep } from './next-step.js'

const final = (outcome) => ({ state: 'done', outcome })

test.each([
  ['completed', [final('succeeded')], 'answered'],
  ['completed', [final('succeeded'), final('failed')], 'closed'],
  ['failed', [final('succeeded')], 'closed'],
  ['failed', [final('unknown')], 'closed'],
  ['waiting', [final('succeeded')], 'wait'],
])('a request whose run is %s with %j is %s, and is never run again', (state, sent, step) => {
  expect(nextStep({ state, tasks: '[]' }, sent)).toBe(step)
})
