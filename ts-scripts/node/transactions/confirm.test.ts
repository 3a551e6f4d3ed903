import { createWalletClient, http, parseGwei } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { expect, test } from 'vitest'
import { ownClocks } from '../../testing/clocks.js'
import { callSpec, HOUR_MS, RECIPIENT, senderRig } from '../../testing/sender.js'
import { eventually } from '../../testing/streams.js'

/** An RPC node that keeps no receipt, and no state but that of its last blocks. */
function prunedBefore(block) {
  return ({ method, params }) => {
    if (/Receipt|TransactionByHash/.test(method)) return { result: null }
    const isOldState = method === 'eth_getTransactionCount' && Number(params[1]) < block
    return isOldState ? { error: { code: -32000, message: 'missing trie node' } } : undefined
  }
}

async function withPendingCall(attributes) {
  const rig = await senderRig()
  await rig.rpc('evm_setAutomine', false)
  await rig.start({ call: callSpec({ attributes }), next: callSpec({ data: '0x5678' }) })
  await rig.trigger('call')
  await rig.waitInPool((await rig.waitForTransactions({ status: 'sent' }))[0].hash)
  return rig
}

test.each([
  ['its receipt', () => undefined],
  [
    'its block too',
    ({ method, params }) => method === 'eth_getBlockByNumber' && params[0] === '0x1' && { result: null },
  ],
])('a mined call ends with its stored receipt on an RPC node that has pruned %s', async (_, prunesMore) => {
  const rig = await withPendingCall('')
  await rig.rpc('evm_mine')
  const [{ hash }] = await rig.waitForTransactions({ status: 'succeeded' })
  await rig.node.stop()
  await rig.rpc('anvil_mine', 80)
  ownClocks().step(48 * HOUR_MS)
  rig.intercept = (request) => prunesMore(request) || prunedBefore(70)(request)
  const before = rig.broadcasts().length
  await rig.restart()

  await eventually(async () =>
    expect(await rig.node.runs()).toMatchObject([
      { state: 'completed', tasks: [{ value: { transactionHash: hash } }] },
    ]),
  )
  await rig.trigger('next')
  await rig.waitForTransactions({ status: 'succeeded', hash }, { status: 'sent', nonce: 1 })
  expect(rig.broadcasts().slice(before)).not.toContainEqual(expect.objectContaining({ data: '0x1234' }))
  expect(rig.node.log.join()).not.toMatch(/reorg|another history/)
})

test('a call that was mined unseen and then pruned is reported as unknown, and holds up no other', async () => {
  const rig = await withPendingCall()
  await rig.node.stop()
  await rig.rpc('anvil_mine', 80)
  await rig.rpc('evm_setAutomine', true)
  const clocks = ownClocks()
  clocks.step(48 * HOUR_MS)
  rig.intercept = prunedBefore(70)
  await rig.restart()
  await rig.waitForTransactions({ status: 'sent', problem: expect.stringContaining('no receipt') })
  await eventually(async () => {
    clocks.pass(5_000)
    expect(await rig.problems()).toContain('outcome-unknown warning')
  })
  expect((await rig.node.status()).transactions).toMatchObject([{ status: 'unknown', nonce: 0 }])
  await eventually(async () =>
    expect(await rig.node.runs()).toMatchObject([{ state: 'failed', note: expect.stringContaining('is unknown') }]),
  )
  await rig.trigger('next')
  await eventually(async () => expect(await rig.mined()).toEqual(['0x1234', '0x5678']))

  // An RPC node that has the receipt resolves it.
  rig.intercept = undefined
  await rig.restart()
  await rig.waitForTransactions({ status: 'succeeded' }, { status: 'succeeded' })
  await rig.waitForCleared('outcome-unknown')
})

test("the block's receipts are used when the transaction index is pruned", async () => {
  const rig = await withPendingCall()
  rig.intercept = ({ method }) =>
    method === 'eth_getTransactionReceipt' && { error: { code: 4444, message: 'pruned history unavailable' } }
  await rig.rpc('evm_mine')
  const clocks = ownClocks()
  await eventually(async () => {
    clocks.pass(5_000)
    expect(await rig.node.runs()).toMatchObject([{ transactions: [{ status: 'succeeded', nonce: 0 }] }])
  })
})

test('a call that the operator sped up with a wallet is not sent again', async () => {
  const rig = await withPendingCall()
  const wallet = createWalletClient({
    account: privateKeyToAccount(rig.key.privateKey),
    transport: http(rig.chain.url),
  })
  const fees = { maxFeePerGas: parseGwei('900'), maxPriorityFeePerGas: parseGwei('900') }
  const hash = await wallet.sendTransaction({ to: RECIPIENT, data: '0x1234', nonce: 0, gas: 50_000n, ...fees })
  await rig.rpc('evm_mine')
  await rig.waitForTransactions({ status: 'succeeded', nonce: 0, hash })
})
