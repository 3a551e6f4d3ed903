import { encodeErrorResult, zeroAddress, zeroHash } from 'viem'
import { expect, test } from 'vitest'
import { errorsAbi, readErrorsAbi } from './generated/short-abis.js'
import { readRevertError, revertError, revertMessages } from './reverts.js'

const samples = { address: zeroAddress, bytes32: zeroHash, string: 'name' }

test.each([
  // A FundMe's fallback function, which any read of a function that it lacks reaches.
  'ZeroAmount',
  // The views of our libraries, on which a user's own feed may be built.
  'MaxAgeIsZero',
  'InvalidBounds',
  'TimeInDoubt',
  'RoundUnreadable',
  'NoPriceAt',
  'TooManyRounds',
  'TooManyPhases',
  'TimeNotReached',
  'EmptyPeriod',
  'NameNotNormalized',
  'NoResolver',
  'NoAddress',
  'NotAFeed',
])('a read that meets %s gets the same sentence as a transaction', (errorName) => {
  const { inputs } = errorsAbi.find(({ name }) => name === errorName)
  const data = encodeErrorResult({ abi: errorsAbi, errorName, args: inputs.map(({ type }) => samples[type] ?? 1n) })
  expect(readRevertError(data)).toMatchObject({ code: errorName, message: revertError(data).message })
  expect(readRevertError(data).message).not.toContain(errorName)
})

test('a read decodes just the errors that it has a sentence for', () => {
  expect(readErrorsAbi.map(({ name }) => name).sort()).toEqual(Object.keys(revertMessages).sort())
})
