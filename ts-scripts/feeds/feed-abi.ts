import { parseAbi } from 'viem'

/** What feeds have beyond AggregatorV3Interface: the older interface, and a proxy's phases. */
export const feedAbi = parseAbi([
  'function latestRound() view returns (uint256)',
  'function getAnswer(uint256 roundId) view returns (int256)',
  'function getTimestamp(uint256 roundId) view returns (uint256)',
  'function aggregator() view returns (address)',
  'function phaseId() view returns (uint16)',
  'function phaseAggregators(uint16 phaseId) view returns (address)',
])

/** A proxy's round id is its phase in 16 bits and the aggregator's own id in 64. */
export const MAX_OWN_ID = 2n ** 64n - 1n

export function roundIdIn(phase: number, ownId: bigint): bigint {
  return (BigInt(phase) << 64n) | (ownId & MAX_OWN_ID)
}
