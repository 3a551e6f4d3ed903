// The settings of a ComposedFeed's legs, and of a QuoteAdapter's assets.
import type { Address, Client } from 'viem'
import { batchRead } from '../../chain/batch-read.js'
import { formatAmount } from '../../common/decimals.js'
import { identityReads } from '../feed-abi.js'
import { addressRow, boundRow, durationRow, type SettingRow, textRow } from '../settings/rows.js'
import { type LegConfig, RATE_DECIMALS } from './legs.js'
import { readSymbol, readVaultSymbols } from './sources.js'

/** The key of a leg's setting, such as `leg1MaxAge`. */
export function legKey(index: number, key: string): string {
  return `leg${index + 1}${key.charAt(0).toUpperCase()}${key.slice(1)}`
}

/** @param legs A deployed feed's have the `decimals` of their bounds. */
export async function legRows(
  client: Client | undefined,
  legs: readonly (LegConfig & { decimals?: number })[],
): Promise<SettingRow[]> {
  const identities = await Promise.all(legs.map((leg) => identityOf(client, leg)))
  return legs.flatMap((leg, i) => {
    const { name, decimals: present } = identities[i] ?? {}
    const decimals = leg.isVault ? RATE_DECIMALS : (leg.decimals ?? present)
    const growth = formatAmount(BigInt(leg.maxYearlyGrowthBps), 2)
    const highest = boundRow('maxPrice', 'prices below', leg.maxAnswer, decimals)
    const rows = [
      addressRow(leg.isVault ? 'vault' : 'feed', leg.isVault ? 'vault' : 'feed', leg.source, name),
      textRow('operation', 'operation', leg.divides ? 'divide' : 'multiply'),
      ...(leg.isVault ? [] : [durationRow('maxAge', 'maximum age', leg.maxAge)]),
      boundRow('minPrice', 'prices above', leg.minAnswer, decimals),
      ...(leg.maxYearlyGrowthBps === 0
        ? [highest]
        : [
            { ...highest, text: `${highest.text} at first` },
            textRow('maxYearlyGrowthBps', 'cap rises by', String(leg.maxYearlyGrowthBps), `${growth}% a year`),
          ]),
    ]
    return rows.map((row) => ({ ...row, key: legKey(i, row.key), label: `Leg ${i + 1} ${row.label}` }))
  })
}

async function identityOf(
  client: Client | undefined,
  { source, isVault }: LegConfig,
): Promise<{ name?: string; decimals?: number }> {
  if (!client) return {}
  if (isVault) {
    const symbols = await readVaultSymbols(client, source)
    return { name: symbols && `${symbols.base} / ${symbols.quote}` }
  }
  const reads = identityReads(source)
  const [description, decimals] = await batchRead(client, [reads.description, reads.decimals])
  return { name: description.value, decimals: decimals.value }
}

export async function assetRows(client: Client | undefined, base: Address, quote: Address): Promise<SettingRow[]> {
  return [
    addressRow('base', 'Base', base, await readSymbol(client, base)),
    addressRow('quote', 'Quote', quote, await readSymbol(client, quote)),
  ]
}
