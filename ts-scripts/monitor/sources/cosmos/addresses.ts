// A validator has an operator address in the staking module, and a consensus address under which it signs.
import { createHash } from 'node:crypto'
import { parsedSetting } from '../../../common/config-file.js'
import { createBech32Decoder } from '../../../ens/address-encoder.js'

/** A public key with a long prefix passes bech32's usual 90 characters. */
const MAX_BECH32_LENGTH = 200
const AMINO_ED25519 = '1624DE6420'

const prefixOf = (bech32: string): string => bech32.toLowerCase().slice(0, Math.max(0, bech32.lastIndexOf('1')))
const digest = (name: string, bytes: Buffer): Buffer => createHash(name).update(bytes).digest()
const hex = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex').toUpperCase()

/** The bytes of bech32 text with any prefix, in upper-case hex as the RPC writes addresses. */
export function hexOfBech32(text: string): string | undefined {
  try {
    return hex(createBech32Decoder(prefixOf(text), MAX_BECH32_LENGTH)(text))
  } catch {
    return undefined
  }
}

export type ConsensusKey = string | { '@type': string; key: string }

/** Undefined for a kind of key whose address is derived in a way that we don't know. */
export function addressOfKey(key: ConsensusKey): string | undefined {
  if (typeof key === 'string') {
    const amino = hexOfBech32(key)
    if (!amino?.startsWith(AMINO_ED25519)) return undefined
    return hex(digest('sha256', Buffer.from(amino.slice(AMINO_ED25519.length), 'hex')).subarray(0, 20))
  }
  const hash = digest('sha256', Buffer.from(key.key, 'base64'))
  if (key['@type'] === '/cosmos.crypto.ed25519.PubKey') return hex(hash.subarray(0, 20))
  return key['@type'] === '/cosmos.crypto.secp256k1.PubKey' ? hex(digest('ripemd160', hash)) : undefined
}

// Prefixes are each chain's own choice ("iva", "crocncl"), so only a plain mix-up of the two is refused.
export const operatorAddressSetting = parsedSetting((text) => {
  if (!hexOfBech32(text))
    throw new Error('it must be a bech32 address such as cosmosvaloper1..., with a right checksum')
  if (prefixOf(text).endsWith('valcons')) throw new Error('that is a consensus address; write it as consensus_address')
  return text.toLowerCase()
})

export const consensusAddressSetting = parsedSetting((text) => {
  if (prefixOf(text).endsWith('valoper')) throw new Error('that is an operator address; write it as operator_address')
  const address = hexOfBech32(text) ?? text.toUpperCase().replace(/^0X/, '')
  if (/^[\dA-F]{40}$/.test(address)) return address
  throw new Error('it must be a bech32 address such as cosmosvalcons1..., with a right checksum, or 40 hex digits')
})
