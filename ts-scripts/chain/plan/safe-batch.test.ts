import { expect, test } from 'vitest'
import * as library from '../../index.js'
import { networkNamed } from '../networks.js'
import { planOf } from './plan.js'
import { checksumOf, toSafeBatch } from './safe-batch.js'

const SAFE = '0xDF8a1Ce35c9a6ACE153B4e0767942f1E2291a1Aa'
const to = '0x49d4450977E2c95362C13D3a31a09311E0Ea26A6'
const call = { action: 'fund', status: 'would-succeed', to: to.toLowerCase(), value: 10n ** 21n, data: '0xb60d4288' }
const batchOf = (transactions, isComplete?) => toSafeBatch(planOf(networkNamed('base'), SAFE, transactions, isComplete))

test("the checksum is the one that the Transaction Builder's own test expects of its example", () => {
  const calling = (name, input, type, contractInputsValues) => ({
    to,
    value: '0',
    contractMethod: { inputs: [{ internalType: type, name: input, type }], name, payable: false },
    contractInputsValues,
  })
  const batch = {
    version: '1.0',
    chainId: '4',
    createdAt: 1646321521061,
    meta: {
      name: 'any',
      txBuilderVersion: '1.4.0',
      checksum: '',
      createdFromSafeAddress: SAFE,
      createdFromOwnerAddress: to,
    },
    transactions: [
      calling('testAddress', 'paramAddress', 'address', { paramAddress: to }),
      calling('testBool', 'paramBool', 'bool', { paramAddress: '', paramBool: 'false' }),
      { to, value: '2000000000000000000', data: `0x42f45790${to.slice(2).toLowerCase().padStart(64, '0')}` },
    ],
  }
  expect(checksumOf(batch)).toBe('0x4ecbfd364aa6759983915644e73f8bd411e85a2dc306f252a387c2728c4db64c')
})

test('numbers are text, and the checksum holds for the file as it is read back', () => {
  const batch = JSON.parse(JSON.stringify(batchOf([call, { ...call, action: 'give "é" away' }])))
  const { checksum, ...meta } = batch.meta
  expect(batch).toMatchObject({ version: '1.0', chainId: '8453', createdAt: expect.any(Number) })
  expect(batch.transactions[0]).toEqual({ to, value: '1000000000000000000000', data: call.data })
  expect(meta).toEqual({ name: 'fund, and 1 more', description: 'fund; give "é" away', createdFromSafeAddress: SAFE })
  expect(checksum).toBe(checksumOf({ ...batch, meta }))
})

test('only a whole plan of calls that would succeed makes a batch', () => {
  expect(() => library.toSafeBatch({ transactions: [] })).toThrow('must be what dryRun returns')
  expect(() => batchOf([])).toThrow('no transactions')
  expect(() => batchOf([call], false)).toThrow('not complete')
  expect(() => batchOf([{ ...call, to: undefined }])).toThrow('holds only calls')
  expect(() => batchOf([{ ...call, status: 'not-simulated' }])).toThrow('has not passed a simulation')
})
