import { encodeFunctionData, zeroAddress } from 'viem'
import { beforeAll, expect, test, vi } from 'vitest'
import { deployReference, useChain } from '../../testing/chain.js'
import { outcomesOf, runDot, runTask } from '../../testing/jobs.js'

const chain = useChain()
const services = { client: () => chain.owner }
let feed
let link

beforeAll(async () => {
  feed = await deployReference(chain.owner, 'MockV3Aggregator', 8, 2000_00000001n)
  link = await deployReference(chain.owner, 'LinkToken')
})

const dataOf = ({ abi }, functionName, ...args) => encodeFunctionData({ abi, functionName, args })

test('ethcall reads a contract', async () => {
  const run = await runDot(
    `data [type=ethabiencode abi="latestAnswer()"] call [type=ethcall contract="${feed.address}" data="$(data)"]
     answer [type=ethabidecode abi="int256 value"] call -> answer`,
    { services },
  )
  expect(outcomesOf(run).answer).toEqual({ value: '200000000001' })
})

test('ethcall calls as its sender, and gives the reason of a revert', async () => {
  const call = (more) =>
    runTask(
      `type=ethcall contract="${link.address}" data="$(x)" ${more}`,
      dataOf(link, 'grantMintRole', feed.address),
      { services },
    )
  expect(await call(`from="${chain.owner.address}"`)).toBe('0x')
  expect(await call('extractRevertReason=true')).toBe('error: the contract refused: Only callable by owner.')
})

test('ethcall passes on its chain, gas, fees and block', async () => {
  const request = vi.fn(async () => '0x01')
  const client = vi.fn(() => ({ request }))
  const call = (more, fields) =>
    runTask(`type=ethcall contract="${feed.address}" data="0x12" ${more}`, null, { services: { client }, fields })
  await call('')
  await call('gasTipCap=1 gasFeeCap=2 block=pending', 'gasLimit = 16\nevmChainID = 5')
  await call('gasUnlimited=true gasPrice=3 evmChainID=7')
  const base = { from: zeroAddress, to: expect.stringMatching(new RegExp(feed.address, 'i')), data: '0x12' }
  expect(request.mock.calls.map(([{ params }]) => params)).toEqual([
    [{ ...base, gas: '0x7a120' }, 'latest'],
    [{ ...base, gas: '0x10', maxPriorityFeePerGas: '0x1', maxFeePerGas: '0x2' }, 'pending'],
    [{ ...base, gasPrice: '0x3' }, 'latest'],
  ])
  expect(client.mock.calls).toEqual([[undefined], [5], [7]])
  expect(await call('gasUnlimited=true gas=1')).toContain('gas must be 0')
  expect(await runTask(`type=ethcall contract="${feed.address}" data="0x12"`)).toContain('no RPC node')
})

test('estimategaslimit multiplies, and gives the cap when that is less or the estimate fails', async () => {
  const estimate = (more, fields) => runTask(`type=estimategaslimit ${more}`, chain.owner.address, { services, fields })
  expect(await estimate(`to="${chain.alice.address}" multiplier=1.0001`)).toBe('21002')
  expect(await estimate(`to="${chain.alice.address}" multiplier=2`, 'gasLimit = 30000')).toBe('30000')
  const grant = `to="${link.address}" data="${dataOf(link, 'grantMintRole', feed.address)}"`
  expect(await estimate(grant)).toBe('500000')
  expect(Number(await estimate(`${grant} from="$(x)"`))).toBeLessThan(200_000)
})

test('ethtx passes on all its attributes, and leaves undefined what it does not set', async () => {
  const sendTransaction = vi.fn(() => null)
  const send = (more, fields) =>
    runTask(`type=ethtx to="${chain.bob.address}" data="0x12" ${more}`, 9, { services: { sendTransaction }, fields })
  expect(await send('evmChainID="$(jobSpec.evmChainID)"')).toBeNull()
  await send('', 'gasLimit = 7\nevmChainID = 5')
  await send(`from=<["${chain.alice.address}"]> gasLimit="$(x)" minConfirmations=0 failOnRevert=true evmChainID=6
    txMeta=<{"jobID": $(x)}> transmitChecker=<{"CheckerType": "simulate"}>`)
  expect(sendTransaction.mock.calls.map(([transaction]) => transaction)).toMatchObject([
    {
      task: 't',
      to: chain.bob.address,
      data: '0x12',
      from: [],
      gasLimit: undefined,
      minConfirmations: undefined,
      chainId: undefined,
    },
    { gasLimit: 7n, chainId: 5, failOnRevert: false, simulate: false },
    {
      from: [chain.alice.address],
      gasLimit: 9n,
      minConfirmations: 0,
      failOnRevert: true,
      chainId: 6,
      simulate: true,
      meta: { size: 1 },
    },
  ])
})
