import { getAddress } from 'viem'

/** A warning for each address in the text whose mixed case is not its checksum. Chainlink takes those as they are. */
export function checksumWarnings(text: string): string[] {
  return (text.match(/\b0x[\da-fA-F]{40}\b/g) ?? [])
    .filter((address) => /[a-f]/.test(address) && /[A-F]/.test(address) && getAddress(address) !== address)
    .map((address) => `${address} fails its checksum, so a character may be mistyped.`)
}
