// Uses a block's bloom to detect a reply that lacks logs. Some chains leave it empty or set every bit, so it is never
// used to conclude that a block has no logs.
import { type Hex, hexToBytes, isHex, keccak256 } from 'viem'
import type { LogFilter, MinedLog } from './fetch-logs.js'

const BLOOM_BITS = 2048
/** A busy block's bloom matches most things, and each false match costs a request. */
const MAX_FALSE_MATCHES = 0.05
const MAX_CACHED = 5_000

const cachedBits = new Map<Hex, number[]>()

/** Whether the bloom shows an address or an event of the filter that the logs lack, and is unlikely to do so by chance. */
export function showsMissingLogs(
  logsBloom: unknown,
  { addresses, topics }: LogFilter,
  logs: readonly MinedLog[],
): boolean {
  if (!isHex(logsBloom) || logsBloom.length !== 2 + BLOOM_BITS / 4) return false
  const bloom = hexToBytes(logsBloom)
  const density = bloom.reduce((count, byte) => count + byte.toString(2).replaceAll('0', '').length, 0) / BLOOM_BITS
  if (density === 0) return false

  const has = (item: Hex): boolean => bitsOf(item).every((bit) => (bloom.at(-1 - (bit >> 3)) ?? 0) & (1 << (bit & 7)))
  const isSame = (a: Hex | undefined, b: Hex): boolean => a?.toLowerCase() === b.toLowerCase()
  const wanted = [topics?.[0] ?? []].flat()
  const events = wanted.filter(has)
  if (wanted.length > 0 && events.length === 0) return false
  if (addresses.length * density ** 3 > MAX_FALSE_MATCHES) return false

  const emitters = addresses.filter(has)
  if (emitters.some((address) => !logs.some((log) => isSame(log.address, address)))) return true
  return emitters.length > 0 && events.some((event) => !logs.some((log) => isSame(log.topics[0], event)))
}

/** The three bits that an address or a topic sets, counted from the bloom's end. */
function bitsOf(item: Hex): number[] {
  let bits = cachedBits.get(item)
  if (!bits) {
    const hash = keccak256(item)
    bits = [2, 6, 10].map((at) => Number.parseInt(hash.slice(at, at + 4), 16) % BLOOM_BITS)
    if (cachedBits.size >= MAX_CACHED) cachedBits.clear()
    cachedBits.set(item, bits)
  }
  return bits
}
