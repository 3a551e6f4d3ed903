import { expect, test } from 'vitest'
import { FeedwrightError } from '../../../common/errors.js'
import { DEADLINE_PASSED, describeFailure } from './messages.js'

test('a transaction that reverted once it was mined is explained by its cause', () => {
  const cause = new FeedwrightError('DeadlinePassed', 'the deadline passed at 2030-03-01T00:00:00Z')
  const message = `cannot pay 1 ETH: transaction 0x12 passed its simulation, then reverted: ${cause.message}.`
  expect(describeFailure(new FeedwrightError('reverted', message, { cause }))).toBe(DEADLINE_PASSED)
})

test('a recipient that refuses the coin is not told of an option that the page lacks', () => {
  const error = new FeedwrightError(
    'FailedCall',
    'cannot refund ETH: the recipient refused the ETH. Name another with --to.',
  )
  expect(describeFailure(error)).toBe('Your account refused the transfer. The command line can name another recipient.')
})
