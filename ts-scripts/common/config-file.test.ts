// biome-ignore-all lint/suspicious/noTemplateCurlyInString: it is the config file's own syntax
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, expect, test, vi } from 'vitest'
import { z } from 'zod'
import { scratchFolder } from '../testing/cli.js'
import { durationSetting, readConfigFile, secretSetting, urlSetting } from './config-file.js'
import { redact } from './secrets.js'

const schema = z.strictObject({
  source: z.array(z.strictObject({ url: urlSetting, period: durationSetting, token: secretSetting.optional() })),
})

function read(text) {
  const file = join(scratchFolder(), 'c.toml')
  writeFileSync(file, text)
  return readConfigFile(file, schema)
}

afterEach(() => vi.unstubAllEnvs())

test('takes secrets from the environment, and hides them from then on', async () => {
  vi.stubEnv('TOKEN', ' open-$&-sesame\r')
  const config = await read('[[source]]\nurl = " http://a/$${TOKEN} "\nperiod = "1m"\ntoken = "${TOKEN}"')
  expect(config).toEqual({ source: [{ url: 'http://a/${TOKEN}', period: 60_000, token: 'open-$&-sesame' }] })
  expect(redact('say open-$&-sesame')).toBe('say [hidden]')
})

test('lists every mistake once, by line', async () => {
  const error = await read(
    '[[source]]\nurl = "${NOWHERE}"\nperiod = "5"\n[[source]]\nurl = "ftp://key"\nperiode = "1s"',
  ).catch((e) => e)
  expect(error.message.replace(/^.*c\.toml:/gm, '').split('\n')).toEqual([
    '2: source.url: the environment variable NOWHERE is not set.',
    '3: source.period: the duration "5" has no unit. Write 5s for seconds.',
    '4: source.period: it is missing.',
    '5: source.url: it must be a URL with http:// or https://.',
    '6: source.periode: there is no such setting.',
  ])
})

test.each([
  ['url = "http://a/key\u200b"\nperiod = "1s"', /2: source\.url: it holds a zero-width space \(U\+200B\)/],
  ['url = "http://a"\nperiod = "1s"\ntoken = "ab\u00adcd"', /4: source\.token: it holds a soft hyphen \(U\+00AD\)/],
  ['url = "ｈttp://a"\nperiod = "1s"', /2: source\.url: it must be a URL.*full-width character \(U\+FF48\)/],
  ['url = "http://a"\nperiod = "1s"\n"token\u200b" = "x"', /no such setting\. It holds a zero-width space/],
])('a character that cannot be seen is named in %j', async (text, words) => {
  await expect(read(`[[source]]\n${text}`)).rejects.toThrow(words)
})
