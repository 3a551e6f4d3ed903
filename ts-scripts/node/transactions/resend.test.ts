import { readFileSync, writeFileSync } from 'node:fs'
import { keccak256, parseEther, parseGwei, parseTransaction } from 'viem'
import { expect, test } from 'vitest'
import { ownClocks } from '../../testing/clocks.js'
import { deployTestFeed, ownSource } from '../../testing/node.js'
import { fluxSpec } from '../../testing/oracles.js'
import { callSpec, RECIPIENT, senderRig } from '../../testing/sender.js'
import { eventually } from '../../testing/streams.js'

const refusing = (words) => (request) => {
  const message =
    request.method === 'eth_sendRawTransaction' && words(parseTransaction(request.params[0]), request.params[0])
  return message ? { error: { code: -32010, message } } : undefined
}

test('a permanent refusal with an unknown message frees the nonce for other jobs', async () => {
  const rig = await senderRig()
  rig.intercept = refusing(({ data }) => data === '0x1234' && 'screened by policy 7')
  await rig.start({ screened: callSpec(), other: callSpec({ data: '0x5678' }) })
  await rig.trigger('screened')
  await rig.trigger('other')
  await rig.waitForTransactions(
    { status: 'failed', nonce: 0, problem: expect.stringContaining('policy 7') },
    { status: 'succeeded' },
  )
  expect(await rig.mined()).toEqual(['0x', '0x5678'])
  await rig.waitForProblem('transaction-refused warning')

  // Each refusal costs a transfer, so the job is slowed down.
  await rig.trigger('screened')
  await rig.waitForTransactions({}, {}, { status: 'failed', nonce: 2 })
  await rig.node.stop()
  writeFileSync(rig.node.files.config, readFileSync(rig.node.files.config, 'utf8').replace('200ms', '1h'))
  await rig.restart()
  await rig.trigger('screened')
  await rig.trigger('other')
  await rig.waitForTransactions(
    {},
    {},
    {},
    { status: 'queued', problem: expect.stringContaining('last 2 transactions were refused') },
    { nonce: 3 },
  )
})

test.each(['unknown transaction type', 'insufficient balance for this recipient'])(
  'a permanent refusal frees the nonce though its message, "%s", suggests another cause',
  async (words) => {
    const rig = await senderRig()
    rig.intercept = refusing(({ data }) => data === '0x1234' && words)
    await rig.start({ screened: callSpec(), other: callSpec({ data: '0x5678' }) })
    await rig.trigger('screened')
    await rig.trigger('other')
    await rig.waitForTransactions(
      { status: 'failed', problem: expect.stringContaining(words) },
      { status: 'succeeded' },
    )
  },
)

test('no call is lost to a provider that refuses everything for a while', async () => {
  const rig = await senderRig()
  rig.intercept = refusing(() => 'account suspended')
  await rig.start({ call: callSpec() })
  await rig.trigger('call')
  await eventually(() => expect(rig.broadcasts().filter(({ data }) => !data).length).toBeGreaterThanOrEqual(2))
  await rig.waitForProblem('key-blocked fault')
  await rig.node.stop()
  rig.intercept = undefined
  await rig.restart()
  await rig.waitForTransactions({ status: 'succeeded', nonce: 0 })
  await rig.waitForCleared('key-blocked')
})

test('an unknown message leads to a higher fee, or to a wait if the pool has the transaction', async () => {
  const rig = await senderRig()
  await rig.rpc('evm_setAutomine', false)
  const seen = new Set()
  rig.intercept = refusing(({ maxPriorityFeePerGas }, raw) => {
    if (maxPriorityFeePerGas < parseGwei('1.5')) return 'E17'
    return seen.has(raw) ? 'E18' : void seen.add(raw)
  })
  await rig.start({ call: callSpec() })
  await rig.trigger('call')
  await eventually(() => expect(seen.size).toBe(1))
  const count = rig.broadcasts().length
  await eventually(() => expect(rig.broadcasts().length).toBeGreaterThan(count + 4))
  await rig.rpc('evm_mine')
  await rig.waitForTransactions({ status: 'succeeded', hash: keccak256([...seen][0]) })
})

test('on Rootstock a replacement pays the 40% more that RSKj demands', async () => {
  const rig = await senderRig('--chain-id', '31')
  await rig.rpc('evm_setAutomine', false)
  const prices = new Set()
  // The rule of RSKj's TransactionPoolImpl.
  rig.intercept = refusing(({ gasPrice }) => {
    const last = [...prices].at(-1) ?? 0n
    if (gasPrice === last) return 'pending transaction with same hash already exists'
    return gasPrice < (last * 140n) / 100n ? 'gas price not enough to bump transaction' : void prices.add(gasPrice)
  })
  await rig.start({ call: callSpec() }, '', { chainId: 31 })
  await rig.trigger('call')
  const [{ hash }] = await rig.waitForTransactions({ status: 'sent' })
  await rig.waitInPool(hash)
  await rig.rpc('anvil_dropTransaction', hash)
  await rig.rpc('evm_mine')
  await eventually(() => expect(prices.size).toBeGreaterThan(1))
  expect(rig.node.log.join()).not.toContain('not enough to bump')
})

test('a call that the key can no longer pay for is cancelled for a cheaper one', async () => {
  const rig = await senderRig()
  await rig.rpc('evm_setAutomine', false)
  await rig.start({ dear: callSpec({ attributes: 'gasLimit=20000000' }), cheap: callSpec({ data: '0x5678' }) })
  await rig.trigger('dear')
  const [{ hash }] = await rig.waitForTransactions({ status: 'sent' })
  await rig.waitInPool(hash)
  await rig.setBalance(parseEther('0.01'))
  await rig.rpc('anvil_dropTransaction', hash)
  await rig.waitForProblem('key-dry fault')
  await rig.rpc('evm_setAutomine', true)
  await rig.trigger('cheap')
  await rig.waitForTransactions({ status: 'failed', problem: expect.stringMatching(/funds/i) }, { status: 'succeeded' })
})

test('a transaction that stays unmined, one that reverts and a gas limit that is too low are each a problem', async () => {
  const rig = await senderRig()
  const aggregator = await deployTestFeed(rig.chain.owner, [rig.key])
  const source = await ownSource({ price: 2000 })
  await rig.rpc('anvil_setCode', RECIPIENT, '0x5f5ffd')
  await rig.rpc('evm_setAutomine', false)
  await rig.start({ eth: fluxSpec(aggregator, [source.url], { gasLimit: 60_000 }), call: callSpec() })
  await rig.waitForProblem('gas-limit-too-low fault')
  expect(rig.node.log.join()).toMatch(/gas limit of 60000 is too low: it needs about \d{6}/)

  await rig.trigger('call')
  const clocks = ownClocks()
  await eventually(async () => {
    clocks.pass(5_000)
    expect(await rig.problems()).toContain('not-mined fault')
  })
  await rig.rpc('evm_mine')
  await rig.waitForCleared('not-mined')
  await rig.waitForProblem('transaction-reverted warning')
  await rig.rpc('anvil_setCode', RECIPIENT, '0x')
  await rig.rpc('evm_setAutomine', true)
  await rig.trigger('call')
  await rig.waitForCleared('transaction-reverted')
})
