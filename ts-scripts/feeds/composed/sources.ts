// What a leg's source and an adapter's asset call themselves.
import { type Address, type Client, erc20Abi, parseAbi } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { assetCodeOf } from './assets.js'

export const vaultAbi = parseAbi([
  'function asset() view returns (address)',
  'function convertToAssets(uint256 shares) view returns (uint256)',
])

/** A token's symbol, or the code of an asset that is no token. */
export async function readSymbol(client: Client | undefined, asset: Address): Promise<string | undefined> {
  const code = assetCodeOf(asset)
  if (code || !client) return code
  const [symbol] = await batchRead(client, [read(asset, erc20Abi, 'symbol')])
  return symbol.value?.trim() || undefined
}

/** The symbols of a vault's shares and of its asset. */
export async function readVaultSymbols(
  client: Client,
  vault: Address,
): Promise<{ base: string; quote: string } | undefined> {
  const [asset] = await batchRead(client, [read(vault, vaultAbi, 'asset')])
  const [base, quote] = await Promise.all([readSymbol(client, vault), asset.value && readSymbol(client, asset.value)])
  return base && quote ? { base, quote } : undefined
}
