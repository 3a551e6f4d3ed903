import { expect, test } from 'vitest'
import { z } from 'zod'
import { oneOrMore } from '../../monitor/channels/settings.js'
import { inputOf } from '../config-schemas.js'
import { keysTable } from './config-keys.js'

test('a key that may be one value or a list is shown as required', () => {
  const table = keysTable(inputOf(z.strictObject({ to: oneOrMore(z.string()).describe('Recipients.') })))
  expect(table).toContain('| `to` | string, or a list of them | required | Recipients. |')
})

test('a key with no description is refused, also inside a list of tables', () => {
  const entry = z.strictObject({ url: z.string() })
  const schema = inputOf(z.strictObject({ peers: z.array(entry).describe('Other nodes.') }))
  expect(() => keysTable(schema)).toThrow(/peers\[\]\.url/)
})
