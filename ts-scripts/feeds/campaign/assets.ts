// The assets of a campaign, as people name and count them.
import { type Address, type Client, erc20Abi, isAddressEqual, zeroAddress } from 'viem'
import { parseAddress } from '../../chain/address.js'
import { batchRead, read } from '../../chain/batch-read.js'
import { networkOf } from '../../chain/networks.js'
import { formatAmount } from '../../common/decimals.js'
import { invalidInput } from '../../common/errors.js'
import { quote } from '../../common/quote.js'
import { didYouMean } from '../../common/suggest.js'
import { printable } from '../../common/text.js'
import { clip } from '../inspect/text.js'

/** Stands for the chain's coin wherever a token's address is asked for. */
export const COIN = zeroAddress

const MAX_SYMBOL_LENGTH = 24

export type Currency = {
  /** The zero address is the chain's coin. */
  token: Address
  /** What the token calls itself, shortened and without control characters, or else its address. */
  symbol: string
  decimals: number
}

export function formatMoney(amount: bigint, { symbol, decimals }: Omit<Currency, 'token'>): string {
  return `${formatAmount(amount, decimals)} ${symbol}`
}

/** Any token can take any symbol, so this gives its address too. */
export function describeAsset({ token, symbol }: Currency): string {
  return token === COIN || symbol === token ? symbol : `${symbol} (${token})`
}

export async function readSymbols(client: Client, tokens: readonly Address[], blockNumber?: bigint): Promise<string[]> {
  const { currency } = await networkOf(client)
  const reads = tokens.map((token) => read(token, erc20Abi, 'symbol'))
  const symbols = await batchRead(client, reads, blockNumber)
  return tokens.map((token, i) =>
    token === COIN ? currency : printable(clip(symbols[i]?.value?.trim() ?? '', MAX_SYMBOL_LENGTH)) || token,
  )
}

/** Any token, listed or not. One without decimals is counted in its smallest unit. */
export async function readToken(
  client: Client,
  token: Address,
  holder: Address,
): Promise<Currency & { balance: bigint }> {
  const [[symbol = token], [balance, decimals]] = await Promise.all([
    readSymbols(client, [token]),
    batchRead(client, [read(token, erc20Abi, 'balanceOf', [holder]), read(token, erc20Abi, 'decimals')]),
  ])
  if (balance.error) throw invalidInput(`${token} is not a token on this chain: it does not answer balanceOf.`)
  return { token, symbol, decimals: decimals.value ?? 0, balance: balance.value }
}

export function isAddressLike(text: string): boolean {
  return /^\s*0x[\da-f]{20,}\s*$/i.test(text)
}

/** @param given An address or a symbol. A symbol never stands for an address that it merely spells. */
export function findAsset<Asset extends Currency>(assets: readonly Asset[], given: string): Asset {
  const text = given.trim()
  const address = isAddressLike(text) ? parseAddress(text, 'the token') : undefined
  const [found, ...others] = assets.filter(({ token, symbol }) =>
    address ? isAddressEqual(token, address) : symbol.toLowerCase() === text.toLowerCase(),
  )
  if (found && others.length === 0) return found
  if (found) {
    const addresses = [found, ...others].map(({ token }) => (token === COIN ? `the coin (${COIN})` : token))
    throw invalidInput(`${addresses.join(' and ')} are each called ${quote(text)}. Give the address that you mean.`)
  }
  const suggestion = didYouMean(
    text.toUpperCase(),
    assets.map(({ symbol }) => symbol),
  )
  throw invalidInput(`this campaign does not take ${address ?? quote(text)}.${suggestion} ${listAssets(assets)}`)
}

export function listAssets(assets: readonly Currency[]): string {
  return `It takes ${assets.map(describeAsset).join(', ')}.`
}
