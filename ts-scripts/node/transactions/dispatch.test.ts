import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseEther, toHex } from 'viem'
import { expect, onTestFinished, test } from 'vitest'
import { ownClocks } from '../../testing/clocks.js'
import { newKey } from '../../testing/oracles.js'
import { callSpec, fetchingSpec, HOUR_MS, senderRig } from '../../testing/sender.js'
import { serve } from '../../testing/servers.js'
import { eventually } from '../../testing/streams.js'

const everySecond = 'type = "cron"\nschedule = "@every 1s"'

/** A source that counts its calls. */
async function counter(delayOf = () => 0, start = 0) {
  let count = start
  const server = await serve((_, response) => {
    const data = toHex(++count, { size: 1 })
    setTimeout(() => response.end(JSON.stringify({ data })), delayOf(count))
  })
  onTestFinished(server.stop)
  return server
}

test('a cron job keeps 16 calls while its key is empty, whether its runs wait or not, and sends them in order', async () => {
  const rig = await senderRig()
  await rig.setBalance(0n)
  const sources = { waits: await counter(), ends: await counter(() => 0, 100) }
  const specOf = (name, fields) =>
    fetchingSpec(sources[name].url, `${fields}\nobservationDeadline = "0s"`).replace(
      'minConfirmations=1',
      `minConfirmations=${name === 'waits' ? 1 : 0}`,
    )
  // The first runs are webhook calls, so that the test need not wait a second for each.
  await rig.start({ waits: specOf('waits', 'type = "webhook"'), ends: specOf('ends', 'type = "webhook"') })
  for (let i = 0; i < 15; i++) await Promise.all([rig.trigger('waits'), rig.trigger('ends')])
  for (const name of ['waits', 'ends'])
    writeFileSync(join(rig.node.files.jobs, `${name}.toml`), specOf(name, everySecond))
  await rig.restart()
  await eventually(async () =>
    expect((await rig.problems()).filter((one) => one === 'runs-skipped fault')).toHaveLength(2),
  )
  expect(await rig.node.runs()).toHaveLength(32)

  await rig.setBalance(parseEther('1'))
  await rig.waitForCleared('runs-skipped')
  await eventually(async () => {
    const mined = (await rig.mined()).map(Number)
    for (const start of [0, 100]) {
      const own = mined.filter((number) => number > start && number < start + 100).slice(0, 16)
      expect(own).toEqual(Array.from({ length: 16 }, (_, i) => start + i + 1))
    }
  })
})

test('the calls of a key that was replaced hold up no job, and wait for it unless they have a deadline', async () => {
  const rig = await senderRig()
  await rig.setBalance(0n)
  const fetched = fetchingSpec((await counter()).url)
  await rig.start({ tick: callSpec(), fetched })
  await rig.trigger('fetched')
  for (let i = 0; i < 16; i++) await rig.trigger('tick')
  await rig.node.stop()

  const { files } = rig.node
  const [config, oldKey] = [readFileSync(files.config, 'utf8'), rig.key]
  rig.key = await newKey(rig.chain.owner)
  writeFileSync(files.config, config.replace(oldKey.privateKey, rig.key.privateKey))
  writeFileSync(join(files.jobs, 'tick.toml'), callSpec({ fields: everySecond }))
  ownClocks().step(HOUR_MS)
  await rig.restart()
  await eventually(async () => expect(await rig.mined()).toContain('0x1234'))
  expect(await rig.problems()).toContain('key-missing warning')
  expect(await rig.node.runs('fetched')).toMatchObject([{ note: expect.stringContaining('lacks its key') }])
  expect((await rig.node.status()).transactions.filter(({ from }) => from === oldKey.address)).toHaveLength(16)
})

test('a slow run is not overtaken by the next, and a clock that jumps back does not stop the schedule', async () => {
  const rig = await senderRig()
  await rig.start({ tick: fetchingSpec((await counter((count) => (count === 1 ? 1_300 : 0))).url, everySecond) })
  await eventually(async () => expect((await rig.mined()).slice(0, 2)).toEqual(['0x01', '0x02']))
  const { length } = await rig.mined()
  ownClocks().step(-HOUR_MS)
  await eventually(async () => expect((await rig.mined()).length).toBeGreaterThan(length + 1))
})

test('a webhook job counts calls that are not mined toward its 200, and keeps their order', async () => {
  const rig = await senderRig()
  await rig.setBalance(0n)
  const fields = 'type = "webhook"\nobservationDeadline = "0s"'
  await rig.start({ hook: callSpec({ data: '$(jobRun.requestBody)', attributes: 'minConfirmations=0', fields }) })
  for (let i = 1; i <= 200; i++) expect((await rig.trigger('hook', toHex(i, { size: 1 }))).status).toBe(200)
  expect(await (await rig.trigger('hook', '0xff')).text()).toContain('200 runs')

  await rig.rpc('evm_setAutomine', false)
  await rig.setBalance(parseEther('1'))
  await eventually(() => expect(rig.broadcasts().length).toBeGreaterThan(40))
  expect(rig.broadcasts().filter(({ nonce, data }) => Number(data) !== nonce + 1)).toEqual([])
})
