import { expect, test } from 'vitest'
import { keepSecret, redact } from '../../common/secrets.js'
import { outcomesOf, parseDotJob, runDot, serveSource } from '../../testing/jobs.js'
import { restoreTasks, showTasks, storeTasks } from '../task-run.js'

test.each([
  ['url="https://h/v2/a1b2c3d4e5f6g7/price"', 'a1b2c3d4e5f6g7'],
  ['url="https://h/?pair=ETH&apikey=sesame"', 'sesame'],
  ['url="https://h/?x_cg_pro_api_key=p%2Fq%2Br"', 'p/q+r'],
  ['url="https://me:letmein@h/"', 'letmein'],
  ['url="https://h" headers=<["Authorization", "Bearer wordsonly"]>', 'wordsonly'],
  ['url="https://h" headers="[\\"X-Api-Key\\", \\"quoted/key\\"]"', 'quoted/key'],
  ['url="https://h" headers=<["X-Custom", "z9y8x7w6v5u4t3"]>', 'z9y8x7w6v5u4t3'],
  ['url="https://h" requestData=<{"data": {"apiKey": "inthebody"}}>', 'inthebody'],
])('a key that is written in a spec is hidden: %s', (attributes, key) => {
  expect(parseDotJob(`t [type=http ${attributes}]`).errors).toEqual([])
  expect(redact(`bad key ${key}.`)).toBe('bad key [hidden].')
})

test("a spec's ordinary words are not", () => {
  const address = `0x${'12ab'.repeat(10)}`
  parseDotJob(`t [type=http url="https://h/simple/price?ids=ethereum&token=WBTC&at=${address}&amount=1000000000000000000"
    headers=<["Accept", "application/json"]> requestData=<{"token": "${address}", "keyword": "solana"}>]`)
  const text = `simple price ethereum WBTC ${address} 1000000000000000000 application/json solana`
  expect(redact(text)).toBe(text)
})

test('an error that cuts a reply short shows no part of a key', async () => {
  const key = 'qzjxkvbwqzjxkvbwqzjx'
  keepSecret(key)
  const { url } = await serveSource(() => `${'-'.repeat(55)}${key}`)
  const { parse } = outcomesOf(await runDot(`get [type=http url="${url}"]; parse [type=jsonparse]; get -> parse`))
  expect(parse).toMatch(/starts: -+\[hidd…$/)
})

test('an unfinished run is stored without its keys, and resumes with them', async () => {
  const key = 'Stored/Key+0123456789'
  keepSecret(key)
  keepSecret('918273645501')
  const x = {
    n: 918273645501n,
    [key]: [`?k=${encodeURIComponent(key)}&`, Buffer.from(`\xff${key}`, 'latin1'), key.slice(0, 14)],
  }
  const { tasks } = await runDot('t [type=memo value="$(x)"]', { variables: { x } })
  const stored = JSON.stringify(storeTasks(tasks))
  expect(stored).not.toMatch(/Stored|53746f726564|918273645501/)
  expect(restoreTasks(JSON.parse(stored))).toEqual(tasks)
  expect(showTasks(JSON.parse(stored))[0].value).toEqual({
    n: '[hidden]',
    '[hidden]': ['?k=[hidden]&', `0xff${Buffer.from('[hidden]').toString('hex')}`, '[hidden]'],
  })

  const rotated = JSON.parse(stored.replace(/"secret":"\w+"/g, '"secret":"0"'))
  expect(restoreTasks(rotated)).toMatchObject([{ status: 'failed', error: expect.stringContaining('secret') }])
  expect(Object.keys(showTasks(rotated)[0].value)).toEqual(['n', '[hidden]'])
})
