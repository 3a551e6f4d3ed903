import { bytesToHex, type Hex, hexToBytes } from 'viem'
import { toCoinType } from 'viem/ens'
import { parseAddress } from '../chain/address.js'
import { networks } from '../chain/networks.js'
import { FeedwrightError, invalidInput } from '../common/errors.js'
import { quote } from '../common/quote.js'
import { didYouMean } from '../common/suggest.js'
import { addressRecord, type WritableRecord } from './records.js'

/** A SLIP-44 or ENSIP-11 number, a coin's symbol such as `btc`, or `default` for every EVM chain without its own. */
export type CoinType = number | bigint | string

export type CoinOptions = {
  /** The default is Ethereum's. */
  coinType?: CoinType
  /** An EVM chain, in place of its coin type. */
  chainId?: number
}

/** A coin's record, and the conversions between its address format and the bytes that a resolver stores. */
export type Coin = {
  coinType: number
  record: WritableRecord
  toRecord(address: string): string
  fromRecord(value: string): string
}

export const ETHER_COIN_TYPE = 60
/** An EVM chain's coin type is its id with this bit set (ENSIP-11). The bit alone is the EVM default (ENSIP-19). */
export const DEFAULT_COIN_TYPE = 0x8000_0000
const MAX_COIN_TYPE = 0xffff_ffff
const MAX_ADDRESS_LENGTH = 1_000

const ether: Coin = {
  coinType: ETHER_COIN_TYPE,
  record: addressRecord,
  toRecord: (address) => parseAddress(address, 'the address'),
  fromRecord: (value) => value,
}

export function isEvmCoin({ coinType }: Coin): boolean {
  return coinType === ETHER_COIN_TYPE || coinType >= DEFAULT_COIN_TYPE
}

/** The coin of a chain on which an address can have a primary name. */
export async function evmCoinOf(options: CoinOptions): Promise<Coin> {
  const coin = await coinOf(options)
  if (isEvmCoin(coin)) return coin
  throw invalidInput(`only EVM chains have primary names, and coin type ${coin.coinType} is not an EVM chain's.`)
}

function coinTypeOf({ coinType, chainId }: CoinOptions): CoinType {
  if (chainId === undefined) return coinType ?? ETHER_COIN_TYPE
  if (coinType !== undefined) throw invalidInput('give a coin type or a chain, not both.')
  if (!Number.isInteger(chainId) || chainId < 1 || chainId >= DEFAULT_COIN_TYPE) {
    throw invalidInput(`chainId must be a whole number from 1 to ${DEFAULT_COIN_TYPE - 1} to have a coin type.`)
  }
  // A testnet with its own ENS uses Ethereum's coin type there.
  const hasEns = networks.some((network) => network.chainId === chainId && network.ensRegistry)
  return hasEns ? ETHER_COIN_TYPE : toCoinType(chainId)
}

export async function coinOf(options: CoinOptions): Promise<Coin> {
  const text = String(coinTypeOf(options)).trim().toLowerCase()
  if (text === 'eth' || Number(text) === ETHER_COIN_TYPE) return ether

  const { coinNameToTypeMap, getCoderByCoinType } = await import('./address-encoder.js')
  const symbols = new Map(Object.entries(coinNameToTypeMap).map(([name, type]) => [name.toLowerCase(), Number(type)]))
  symbols.set('default', DEFAULT_COIN_TYPE)
  const coinType = /^(\d+|0x[\da-f]+)$/.test(text) ? Number(text) : symbols.get(text)
  if (coinType === undefined || coinType > MAX_COIN_TYPE) {
    throw invalidInput(
      `${quote(text)} is not a coin type.${didYouMean(text, [...symbols.keys()])} ` +
        'Give a symbol such as btc, or a SLIP-44 number.',
    )
  }

  let coder: { name: string; encode(bytes: Uint8Array): string; decode(address: string): Uint8Array }
  try {
    coder = getCoderByCoinType(coinType)
  } catch (cause) {
    throw new FeedwrightError('unsupported-record', `the address format of coin type ${coinType} is unknown.`, {
      cause,
    })
  }

  const what = `${coinType === DEFAULT_COIN_TYPE ? 'default EVM' : coder.name} address`
  return {
    coinType,
    record: { ...addressRecord, what, keys: [BigInt(coinType)], empty: '0x' },
    toRecord(address) {
      if (address.length > MAX_ADDRESS_LENGTH) throw invalidInput(`the ${what} is too long to be one.`)
      try {
        const bytes = coder.decode(address.trim())
        if (bytes.length > 0) return bytesToHex(bytes)
      } catch {
        // The coders' own messages seldom say more than this one.
      }
      throw invalidInput(`${quote(address)} is not a valid ${what}. Copy it again.`)
    },
    fromRecord(value) {
      try {
        const address = coder.encode(hexToBytes(value as Hex))
        // Some coders encode bytes of any length into an invalid address, which decoding detects.
        coder.decode(address)
        return address
      } catch (cause) {
        throw new FeedwrightError('unsupported-record', `the record holds bytes that are not a valid ${what}.`, {
          cause,
        })
      }
    },
  }
}
