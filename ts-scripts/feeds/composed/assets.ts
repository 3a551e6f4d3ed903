// The addresses by which ERC-7726 names assets that are not tokens.
import { type Address, getAddress, numberToHex } from 'viem'
import { parseAddress } from '../../chain/address.js'
import { invalidInput } from '../../common/errors.js'
import { quote } from '../../common/quote.js'

/** ISO 4217's numbers of the currencies and metals that feeds price. */
const ISO_NUMBERS = {
  AED: 784,
  ARS: 32,
  AUD: 36,
  BRL: 986,
  CAD: 124,
  CHF: 756,
  CLP: 152,
  CNY: 156,
  COP: 170,
  CZK: 203,
  DKK: 208,
  EUR: 978,
  GBP: 826,
  HKD: 344,
  HUF: 348,
  IDR: 360,
  ILS: 376,
  INR: 356,
  JPY: 392,
  KES: 404,
  KRW: 410,
  MXN: 484,
  MYR: 458,
  NGN: 566,
  NOK: 578,
  NZD: 554,
  PHP: 608,
  PLN: 985,
  SAR: 682,
  SEK: 752,
  SGD: 702,
  THB: 764,
  TRY: 949,
  TWD: 901,
  USD: 840,
  VND: 704,
  XAG: 961,
  XAU: 959,
  XPD: 964,
  XPT: 962,
  ZAR: 710,
}
const MAX_ISO_NUMBER = 999n

export const ASSET_ADDRESSES: Readonly<Record<string, Address>> = {
  ETH: '0xEeeeeEeeeEeEeeEeEeEeeEEEeeeeEeeeeeeeEEeE',
  BTC: '0xbBbBBBBbbBBBbbbBbbBbbbbBBbBbbbbBbBbbBBbB',
  ...Object.fromEntries(
    Object.entries(ISO_NUMBERS).map(([code, number]) => [code, getAddress(numberToHex(number, { size: 20 }))]),
  ),
}

export function assetCodeOf(address: Address): string | undefined {
  return Object.keys(ASSET_ADDRESSES).find((code) => ASSET_ADDRESSES[code] === getAddress(address))
}

/** Whether a QuoteAdapter takes the address for an asset with 18 decimals, without asking it. */
export function isReservedAsset(address: Address): boolean {
  return assetCodeOf(address) !== undefined || (BigInt(address) > 0n && BigInt(address) <= MAX_ISO_NUMBER)
}

export function isCurrency(ticker: string): boolean {
  return Object.hasOwn(ISO_NUMBERS, ticker.toUpperCase())
}

/** The address for an asset's code, or a token's own. */
export function parseAsset(typed: string, what: string): Address {
  const text = typed.trim()
  if (/^0x/i.test(text)) return parseAddress(text, what)
  const address = ASSET_ADDRESSES[text.toUpperCase()]
  if (address) return address
  // Only swapped letters count as a typo, since USDC and WBTC are one letter from other assets.
  const lettersOf = (code: string): string => [...code.toUpperCase()].sort().join('')
  const meant = Object.keys(ASSET_ADDRESSES).find((code) => lettersOf(code) === lettersOf(text))
  const hint = meant ? ` Did you mean "${meant}"?` : ''
  throw invalidInput(
    `${what} ${quote(text)} is not ETH, BTC or a currency's code such as USD.${hint} Give a token by its address.`,
  )
}
