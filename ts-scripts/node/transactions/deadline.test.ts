import { decodeFunctionData, parseEther, parseGwei, parseTransaction } from 'viem'
import { expect, test } from 'vitest'
import { fluxAggregatorAbi } from '../../chain/generated/abis.js'
import { readFeedStatus } from '../../feeds/flux/rounds.js'
import { ownClocks } from '../../testing/clocks.js'
import { deployRequestKit, deployTestFeed, ownSource } from '../../testing/node.js'
import { fluxSpec } from '../../testing/oracles.js'
import { callSpec, fetchingSpec, HOUR_MS, RECIPIENT, senderRig } from '../../testing/sender.js'
import { eventually } from '../../testing/streams.js'

/** A feed whose first submission, of 2000, is in the pool while the price has gone to 3000. */
async function withPendingSubmission(config = '', fields = {}) {
  const rig = await senderRig()
  const feed = await deployTestFeed(rig.chain.owner, [rig.key])
  const source = await ownSource({ price: 2000 })
  await rig.rpc('evm_setAutomine', false)
  await rig.start({ eth: fluxSpec(feed, [source.url], { pollTimerPeriod: '1000h', ...fields }) }, config)
  const [{ hash }] = await rig.waitForTransactions({ status: 'sent' })
  await rig.waitInPool(hash)
  source.reply = { price: 3000 }

  const pricesIn = (inputs) =>
    inputs
      .filter((data) => data && data !== '0x')
      .map((data) => decodeFunctionData({ abi: fluxAggregatorAbi, data }).args[1] / 10n ** 8n)
  return Object.assign(rig, {
    hash,
    pricesSince: (count) =>
      pricesIn(
        rig
          .broadcasts()
          .slice(count)
          .map(({ data }) => data),
      ),
    isCancelled: () =>
      eventually(async () => {
        const { pending, queued } = await rig.rpc('txpool_content')
        const pooled = [pending, queued].flatMap(Object.values).flatMap(Object.values)
        expect(pooled).toMatchObject([{ input: '0x' }])
      }),
    async getsOnlyTheNewPrice() {
      await eventually(async () => {
        await rig.rpc('evm_mine')
        expect((await readFeedStatus(rig.chain.owner, { feed })).latest?.price).toBe('3000')
      })
      expect(pricesIn(await rig.mined())).toEqual([3000n])
    },
  })
}

test.each([
  ['the wall clock', () => ownClocks().step(6 * HOUR_MS)],
  ["the chain's clock alone", (rig) => rig.rpc('evm_increaseTime', 6 * 3_600).then(() => rig.rpc('evm_mine'))],
])('a dropped submission is not sent again after hours that show on %s', async (_, passHours) => {
  const rig = await withPendingSubmission()
  await rig.node.stop()
  await rig.rpc('anvil_dropTransaction', rig.hash)
  await passHours(rig)
  const before = rig.broadcasts().length
  await rig.restart()
  await rig.getsOnlyTheNewPrice()
  expect(rig.pricesSince(before)).not.toContain(2000n)
})

test('a clock that jumps back neither keeps a submission alive nor delays its cancellation', async () => {
  const rig = await withPendingSubmission('', { observationDeadline: '2s' })
  ownClocks().step(-6 * HOUR_MS)
  await rig.isCancelled()
  await rig.getsOnlyTheNewPrice()
})

test('above the fee cap a late submission is still displaced, for less than it was allowed to cost', async () => {
  const rig = await withPendingSubmission('max_fee_gwei = 100')
  await rig.setBaseFee('300')
  await rig.rpc('evm_mine')
  await rig.setBaseFee('300')
  await rig.waitForProblem('fee-above-cap fault')
  ownClocks().step(61_000)
  await rig.isCancelled()
  for (const { gas, maxFeePerGas } of rig.broadcasts()) {
    expect(gas * maxFeePerGas).toBeLessThanOrEqual(500_000n * parseGwei('100'))
  }
  await rig.setBaseFee('1')
  await rig.getsOnlyTheNewPrice()
  await rig.waitForCleared('fee-above-cap')
})

test('an empty key reports that it cannot cancel, and cancels once it can pay for a transfer', async () => {
  const rig = await withPendingSubmission()
  await rig.setBalance(0n)
  ownClocks().step(61_000)
  await rig.waitForProblem('not-cancelled fault')
  const before = rig.broadcasts().length
  await rig.setBalance(21_000n * parseGwei('5'))
  await rig.isCancelled()
  await rig.rpc('evm_mine')
  await rig.waitForProblem('key-dry fault')
  await rig.waitForCleared('not-cancelled')
  await rig.setBalance(parseEther('1'))
  await rig.getsOnlyTheNewPrice()
  await rig.waitForCleared('key-dry')
  expect(rig.pricesSince(before)).not.toContain(2000n)
})

test('a submission that a reorg undoes after its deadline is cancelled', async () => {
  const rig = await withPendingSubmission()
  const snapshot = await rig.rpc('evm_snapshot')
  await rig.rpc('evm_mine')
  await rig.waitForTransactions({ status: 'succeeded' })
  ownClocks().step(61_000)
  const before = rig.broadcasts().length
  await rig.rpc('evm_revert', snapshot)
  await rig.rpc('anvil_dropAllTransactions')
  await rig.rpc('anvil_mine', 2)
  await rig.isCancelled()
  expect(rig.pricesSince(before)).not.toContain(2000n)
})

test('a submission that its pool mined late, while the node was down, is reported and corrected', async () => {
  const rig = await withPendingSubmission()
  await rig.node.stop()
  await rig.rpc('evm_increaseTime', 3_610)
  await rig.rpc('evm_mine')
  ownClocks().step(HOUR_MS)
  await rig.restart()
  await rig.waitForTransactions(
    { status: 'succeeded', problem: expect.stringMatching(/mined 59m.* after its deadline/) },
    {},
  )
  await rig.waitForProblem('deadline-missed warning')
  await eventually(() => expect(rig.pricesSince(0)).toContain(3000n))
})

test('an old price that a pool holds behind a dropped one is cancelled before the gap is filled', async () => {
  const rig = await senderRig()
  const source = await ownSource({ data: '0xaa' })
  await rig.rpc('evm_setAutomine', false)
  await rig.start({ price: fetchingSpec(source.url) })
  await rig.trigger('price')
  await rig.trigger('price')
  const [, { hash }] = await rig.waitForTransactions({ status: 'sent' }, { status: 'sent' })
  await rig.waitInPool(hash)
  await rig.node.stop()
  const second = await rig.rpc('eth_getRawTransactionByHash', hash)
  await rig.rpc('anvil_dropAllTransactions')
  await rig.rpc('eth_sendRawTransaction', second)
  await rig.rpc('evm_setAutomine', true)

  let refusals = 0
  rig.intercept = ({ method, params }) =>
    method === 'eth_sendRawTransaction' &&
    parseTransaction(params[0]).nonce === 1 &&
    ++refusals <= 2 && { error: { code: -32000, message: 'txpool is full' } }
  ownClocks().step(6 * HOUR_MS)
  await rig.restart()
  await eventually(async () => expect(await rig.mined()).toHaveLength(2))
  expect(await rig.mined()).toEqual(['0x', '0x'])
})

test('a rate limit does not carry a broadcast past the deadline', async () => {
  const rig = await senderRig()
  const source = await ownSource({ data: '0xaa' })
  await rig.start({ price: fetchingSpec(source.url) }, 'observation_deadline = "1500ms"')
  let limitedAt
  rig.intercept = ({ method }) => {
    if (method !== 'eth_sendRawTransaction') return undefined
    limitedAt ??= performance.now()
    return performance.now() - limitedAt < 1_500 && { error: { code: 429, message: 'too many requests' } }
  }
  await rig.trigger('price')
  await rig.waitForTransactions({ status: 'failed' })
  expect(await rig.mined()).not.toContain('0xaa')
})

test('after hours without funds, calls that carry fetched or posted data are given up, and the others are sent', async () => {
  const rig = await senderRig()
  const source = await ownSource({ data: '0xaa' })
  await rig.setBalance(0n)
  await rig.start({
    fetched: fetchingSpec(source.url),
    posted: callSpec({ data: '$(jobRun.requestBody)' }),
    fixed: callSpec(),
    timeless: fetchingSpec(source.url, 'type = "webhook"\nobservationDeadline = "0s"'),
  })
  for (const name of ['fetched', 'posted', 'fixed']) await rig.trigger(name, '0xbb')
  source.reply = { data: '0xcc' }
  await rig.trigger('timeless')
  await rig.waitForTransactions(...Array(4).fill({ problem: expect.stringContaining('has 0 ETH') }))
  await rig.waitForProblem('key-dry fault')

  ownClocks().step(6 * HOUR_MS)
  await rig.setBalance(parseEther('1'))
  const late = { status: 'failed', nonce: null, problem: expect.stringMatching(/deadline of 1m.*has 0 ETH/) }
  await rig.waitForTransactions(late, late, { status: 'succeeded' }, { status: 'succeeded' })
  expect((await rig.mined()).sort()).toEqual(['0x1234', '0xcc'])
  await rig.waitForProblem('deadline-missed warning')
  await eventually(async () => expect(await rig.node.runs('fetched')).toMatchObject([{ state: 'failed' }]))

  await rig.trigger('fetched')
  await rig.trigger('posted', '0xdd')
  await rig.waitForCleared('deadline-missed')
})

test('a run that is resumed hours later sends no data that it fetched before, and does send a fixed call', async () => {
  const rig = await senderRig()
  const source = await ownSource({ data: '0xaa' })
  const spec = `${fetchingSpec(source.url).slice(0, -3)}
    again [type=ethtx to="${RECIPIENT}" data="$(parse)" minConfirmations=0]; send -> again
    fixed [type=ethtx to="${RECIPIENT}" data="0x1234" minConfirmations=0]; send -> fixed'''`
  await rig.start({ job: spec.replace('minConfirmations=1', 'minConfirmations=2') })
  await rig.trigger('job')
  await rig.waitForTransactions({ status: 'succeeded' })
  await rig.node.stop()
  ownClocks().step(6 * HOUR_MS)
  await rig.rpc('evm_mine')
  await rig.restart()
  await eventually(async () => {
    const [{ transactions }] = await rig.node.runs()
    expect(transactions.map(({ status }) => status).sort()).toEqual(['failed', 'succeeded', 'succeeded'])
  })
  expect(await rig.mined()).toEqual(['0xaa', '0x1234'])
})

test('a request survives an empty key, and is answered with fresh data', async () => {
  const rig = await senderRig()
  const kit = await deployRequestKit(rig.chain.owner, [rig.key.address])
  const source = await ownSource({ n: 1 })
  await rig.setBalance(0n)
  await rig.start({ number: kit.jobs.number })
  const id = await kit.ask('requestNumber', kit.jobIdOf('number'), source.url, 'n', 1n)
  // More deadlines pass than a request has tries.
  for (let misses = 0; misses <= 10; misses++) {
    await rig.waitForTransactions(...Array(misses).fill({ status: 'failed' }), { status: 'queued' })
    source.reply = { n: misses + 2 }
    ownClocks().step(61_000)
  }
  await rig.setBalance(parseEther('1'))
  await eventually(async () => expect(await kit.get('numberOf', id)).toBe(12n))
})
