import { encodeFunctionData, keccak256, parseGwei } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { describe, expect, test } from 'vitest'
import { fluxAggregatorAbi } from '../chain/generated/abis.js'
import { createFeed } from '../feeds/flux/create-feed.js'
import { readFeedStatus } from '../feeds/flux/rounds.js'
import { openStore } from '../store/store.js'
import { ownClocks } from '../testing/clocks.js'
import { deployTestFeed, ownSource, startTestNode, writeNodeFiles } from '../testing/node.js'
import { fluxSpec } from '../testing/oracles.js'
import { hasPostgres, usePostgres } from '../testing/postgres.js'
import { callSpec, fetchingSpec, HOUR_MS, RECIPIENT, senderRig } from '../testing/sender.js'
import { eventually } from '../testing/streams.js'
import { nodeMigrations } from './migrations.js'

const idOf = (digit) => `${digit.repeat(8)}-1111-4111-8111-111111111111`

/** The rows are as release fb53575 wrote them, six hours ago. */
async function opensReleasedStore(databaseUrl) {
  const rig = await senderRig()
  const { address } = rig.key
  const { aggregator: feed } = await createFeed(rig.chain.owner, { pair: 'ETH/USD', oracles: [address], proxy: false })
  const source = await ownSource({ price: 3000 })
  const submit = (price) =>
    encodeFunctionData({ abi: fluxAggregatorAbi, functionName: 'submit', args: [1n, price * 10n ** 8n] })
  const hook = (digit) => `type = "webhook"\nexternalJobID = "${idOf(digit)}"`
  const jobs = {
    eth: fluxSpec(feed, [source.url], { externalJobID: idOf('1') }),
    price: fetchingSpec(source.url, hook('2')),
    call: callSpec({ fields: hook('3') }),
    posted: callSpec({ data: '$(jobRun.requestBody)', fields: hook('4') }),
    payout: fetchingSpec(source.url, `${hook('5')}\nobservationDeadline = "0s"`),
    notifies: callSpec({ fields: hook('6') }).replace(/'$/, `; tell [type=http url="${source.url}"]; send -> tell'`),
  }
  const files = writeNodeFiles({ jobs, rpcUrls: [rig.chain.url], keys: [rig.key], databaseUrl })
  const { db, close } = await openStore({ ...files, part: 'node', migrations: nodeMigrations.slice(0, 1) })
  const then = Date.now() - 6 * HOUR_MS
  const genesis = (await rig.rpc('eth_getBlockByNumber', '0x0', false)).hash
  await db.insertInto('node_chains').values({ id: 31337, genesis }).execute()

  const rows = [
    ['eth', 'fluxmonitor', ['http', 'jsonparse'], feed, submit(2000n)],
    ['price', 'webhook', ['http', 'jsonparse', 'ethtx'], RECIPIENT, '0xaa'],
    ['call', 'webhook', ['ethtx'], RECIPIENT, '0x1234'],
    ['posted', 'webhook', ['ethtx'], RECIPIENT, '0xbb'],
    ['payout', 'webhook', ['http', 'jsonparse', 'ethtx'], RECIPIENT, '0xcc'],
    ['notifies', 'webhook', ['ethtx', 'http'], RECIPIENT, '0xdd'],
  ]
  for (const [nonce, [name, type, types, to, data]] of rows.entries()) {
    const [job_id, run_id, isFlux] = [idOf(String(nonce + 1)), nonce + 1, name === 'eth']
    const graph = JSON.stringify({ tasks: types.map((type) => ({ name: type, type })), edges: [] })
    await db.insertInto('node_jobs').values({ external_id: job_id, name, type, graph }).execute()
    const run = { job_id, trigger: 'webhook', state: 'completed', tasks: '[]', started_at: then, finished_at: then }
    await db.insertInto('node_runs').values(run).execute()

    const [price, tip] = [parseGwei('3'), parseGwei('1')]
    const terms = { chainId: 31337, nonce, to, data, gas: 500_000n, maxFeePerGas: price, maxPriorityFeePerGas: tip }
    const raw = await privateKeyToAccount(rig.key.privateKey).signTransaction(terms)
    const attempt = { hash: keccak256(raw), raw, price: String(price), tip: String(tip), signedAt: then, block: 1 }
    await db
      .insertInto('node_transactions')
      .values({
        ...{ job_id, run_id, chain_id: 31337, sender: address, recipient: to, data, gas_limit: 500_000, nonce },
        ...{ state: 'sent', hash: attempt.hash, attempts: JSON.stringify([attempt]), simulate: Number(isFlux) },
        subject: isFlux ? `round 31337 ${feed} ${address} 1` : name,
        ...{ created_at: then, retry_at: then + 30_000, expires_at: isFlux ? then + 60_000 : null },
      })
      .execute()
  }
  await close()

  rig.node = await startTestNode(files)
  const late = { status: 'failed', problem: expect.stringContaining('deadline of 1m') }
  const sent = { status: 'succeeded' }
  await rig.waitForTransactions(late, late, sent, late, sent, sent, sent)
  expect(await rig.mined()).toEqual(['0x', '0x', '0x1234', '0x', '0xcc', '0xdd', submit(3000n)])
  expect((await rig.node.status()).jobs.map(({ number }) => number).sort()).toEqual([1, 2, 3, 4, 5, 6])
  expect(rig.node.log.join()).not.toContain('another history')
}

test('a released SQLite store opens whole, and what it had signed obeys the deadline', () => opensReleasedStore())

describe.runIf(hasPostgres)('on PostgreSQL', () => {
  const postgres = usePostgres()

  test('a released store opens whole, and what it had signed obeys the deadline', async () =>
    opensReleasedStore(await postgres.createDatabase()))

  test("a node with a wrong clock takes over, and deadlines go by the store's", async () => {
    const rig = await senderRig()
    const feed = await deployTestFeed(rig.chain.owner, [rig.key])
    const source = await ownSource({ price: 1, data: '0xaa' })
    await rig.rpc('evm_setAutomine', false)
    const jobs = { eth: fluxSpec(feed, [source.url], { observationDeadline: '3s' }), call: fetchingSpec(source.url) }
    await rig.start(jobs, '', { databaseUrl: await postgres.createDatabase() })
    await rig.waitForTransactions({ status: 'sent' })
    await rig.trigger('call')
    await rig.waitForTransactions({ status: 'sent' }, { status: 'sent' })
    await rig.node.stop()

    ownClocks().step(HOUR_MS)
    source.reply = { price: 2 }
    await rig.restart()
    await rig.waitForTransactions({ problem: expect.stringContaining('deadline of 3s') }, { problem: null })
    await eventually(async () => expect(JSON.stringify(await rig.rpc('txpool_content'))).toContain('"input":"0x"'))
    await eventually(async () => {
      await rig.rpc('evm_mine')
      expect((await readFeedStatus(rig.chain.owner, { feed })).latest).toMatchObject({ roundId: 1n, price: '2' })
    })
    expect((await rig.mined()).slice(0, 2)).toEqual(['0x', '0xaa'])

    await rig.rpc('anvil_reset')
    await rig.waitForProblem('other-history warning')
  })
})
