// What a price read needs of a ComposedFeed's legs. Every bundle that reads a price holds this, so keep it small.
import { parseAbi } from 'viem'
import { revertArguments, revertMessages } from '../chain/reverts.js'
import { formatAmount } from '../common/decimals.js'
import { FeedwrightError } from '../common/errors.js'
import { printable } from '../common/text.js'
import type { Leg } from './composed/legs.js'

export const legReadsAbi = parseAbi([
  'function getLegs() view returns ((address source, bool isVault, bool divides, uint32 maxAge, uint256 minAnswer, uint256 maxAnswer, uint32 maxYearlyGrowthBps)[], uint8[])',
  'function probeLeg(uint256) view returns (uint256, uint8, uint256)',
])

/** Such as "leg 2 (ETH / USD at 0x...)". */
export function legName({ source, isVault }: Leg, index: number, description = ''): string {
  return `leg ${index + 1} (${isVault ? 'the vault' : printable(description) || 'the feed'} at ${source})`
}

/** A leg's failure, with the leg's name, and with prices in place of raw answers. */
export function legError(name: string, error: FeedwrightError, decimals: number): FeedwrightError {
  const bounds = error.code === 'AnswerOutOfBounds' && (revertArguments(error) as [bigint, bigint, bigint] | undefined)
  const cause = bounds
    ? revertMessages.AnswerOutOfBounds(...bounds).replace(/\d+/g, (digits) => formatAmount(BigInt(digits), decimals))
    : error.message
  // `no-reply` would say that the ComposedFeed itself is not a feed.
  return new FeedwrightError(error.code === 'no-reply' ? 'reverted' : error.code, `${name} fails: ${cause}`)
}
