import { parseEther } from 'viem'
import { generatePrivateKey, privateKeyToAccount } from 'viem/accounts'
import { getTransaction, getTransactionCount, mine, setAutomine, setBalance } from 'viem/actions'
import { sepolia } from 'viem/chains'
import { expect, test } from 'vitest'
import { asAnvil } from '../../dev/anvil-client.js'
import { deployMockAggregator } from '../../feeds/deploy/deploy-mock.js'
import { ownChain, send, useChain } from '../../testing/chain.js'
import { connect } from '../connect.js'
import { mockAggregatorAbi } from '../generated/abis.js'
import { write } from './write.js'

const chain = useChain()
const nonceOf = (actor) => getTransactionCount(actor, { address: actor.address })

test('a write that would revert is not sent, and its code is the Solidity error', async () => {
  const { address } = await deployMockAggregator(chain.owner)

  await expect(send(chain.alice, { address, abi: mockAggregatorAbi }, 'setStale', 2n ** 40n)).rejects.toMatchObject({
    code: 'AgeBeforeTimeZero',
  })
  expect(await nonceOf(chain.alice)).toBe(0)
})

test('a client for another chain sends nothing', async () => {
  await expect(deployMockAggregator({ ...chain.alice, chain: sepolia })).rejects.toMatchObject({ code: 'wrong-chain' })
})

test('a write that is declined is not sent', async () => {
  await expect(deployMockAggregator(chain.alice, { confirm: () => false })).rejects.toMatchObject({ code: 'declined' })
  expect(await nonceOf(chain.alice)).toBe(0)
})

test('the error for an empty account says what it needs', async () => {
  const client = await connect({ urls: [chain.url], account: privateKeyToAccount(generatePrivateKey()) })

  await expect(deployMockAggregator(client)).rejects.toThrow(/has 0 ETH on Local chain, and needs 0\.\d+ ETH/)
})

test.each([
  ['Rootstock testnet', ['--chain-id', '31'], 'legacy'],
  ['a chain with a base fee', [], 'eip1559'],
])('%s gets its own kind of transaction', async (_, args, type) => {
  const { url, owner } = await ownChain(...args)
  const account = privateKeyToAccount(generatePrivateKey())
  await setBalance(asAnvil(owner), { address: account.address, value: parseEther('1') })

  const { transactionHash } = await deployMockAggregator(await connect({ urls: [url], account }))
  expect(await getTransaction(owner, { hash: transactionHash })).toMatchObject({ type })
})

test('a transaction that reverts after its simulation is a failure', async () => {
  const { owner } = await ownChain()
  const { address } = await deployMockAggregator(owner)
  await setAutomine(asAnvil(owner), false)
  const onSent = async () => {
    await owner.request({ method: 'anvil_setCode', params: [address, '0x5f5ffd'] })
    await mine(asAnvil(owner), { blocks: 1 })
  }

  await expect(
    write(owner, { action: 'try', address, abi: mockAggregatorAbi, functionName: 'setZeroAnswer' }, { onSent }),
  ).rejects.toThrow('passed its simulation, then reverted')
})

test('a receipt that shows later than its block is found on an idle chain', async () => {
  let looks = 0
  const request = async (request) =>
    request.method === 'eth_getTransactionReceipt' && ++looks < 8 ? null : chain.owner.request(request)

  expect(await deployMockAggregator({ ...chain.owner, request })).toHaveProperty('address')
})
