import { expect, test } from 'vitest'
import { configFile } from '../testing/monitor.js'
import { readNodeConfig } from './config.js'

const bridge = (name) => `[[bridge]]\nname = "${name}"\nurl = "http://127.0.0.1:1"`

test.each([
  ['[[chain]]\nid = "1"', ':2: chain.id: it must be a number, without quotes.'],
  ['[[chain]]\nid = 1\nlegacy = "true"', ':3: chain.legacy: it must be true or false, without quotes.'],
  [bridge(''), ':2: bridge.name: it is empty.'],
  [bridge('my\u00a0coins'), ':2: bridge.name: type the name again. It holds a no-break space (U+00A0).'],
])('the error in %j is reported', async (text, words) => {
  await expect(readNodeConfig(configFile(text))).rejects.toThrow(words)
})

test("an emoji's joiner is accepted", async () => {
  const name = '👩\u200d🎨'
  expect((await readNodeConfig(configFile(bridge(name)))).bridge).toMatchObject([{ name }])
})
