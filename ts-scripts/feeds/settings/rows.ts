// One setting of a contract, as text for programs and for people. Pure functions.
import { type Address, getAddress, zeroAddress } from 'viem'
import type { Settings } from '../../chain/write/deployment.js'
import { formatAmount } from '../../common/decimals.js'
import { formatDuration } from '../../common/duration.js'
import { printable } from '../../common/text.js'

export type SettingRow = {
  /** Its key in `Settings`, which is the option's name where there is one. */
  key: string
  label: string
  /** An amount is a decimal, a duration is in seconds, and "none" is "0" or the zero address. */
  value: Settings[string]
  /** The value for people, with its unit. */
  text: string
  /** Whether the owner can change it later. */
  changeable: boolean
}

export function settingsOf(rows: readonly SettingRow[]): Settings {
  return Object.fromEntries(rows.map(({ key, value }) => [key, value]))
}

export function changeable(row: SettingRow): SettingRow {
  return { ...row, changeable: true }
}

export function textRow(key: string, label: string, value: string, text = printable(value)): SettingRow {
  return { key, label, value, text, changeable: false }
}

export function flagRow(key: string, label: string, value: boolean): SettingRow {
  return { key, label, value, text: value ? 'yes' : 'no', changeable: false }
}

/** @param name What the contract calls itself, such as a feed's description. */
export function addressRow(key: string, label: string, given: Address, name?: string): SettingRow {
  const address = getAddress(given)
  const named = name ? `${address} (${printable(name)})` : address
  return textRow(key, label, address, address === zeroAddress ? 'none' : named)
}

export function addressListRow(key: string, label: string, addresses: readonly Address[]): SettingRow {
  const value = addresses.map((address) => getAddress(address))
  return { key, label, value, text: value.join(', '), changeable: false }
}

export function durationRow(key: string, label: string, seconds: bigint | number): SettingRow {
  return textRow(key, label, String(seconds), formatDuration(seconds, 4))
}

export function amountRow(key: string, label: string, amount: bigint, decimals: number, unit = ''): SettingRow {
  const value = formatAmount(amount, decimals)
  return textRow(key, label, value, `${value} ${printable(unit)}`.trim())
}

export function scaledRow(key: string, label: string, amount: bigint, decimals?: number, unit?: string): SettingRow {
  if (decimals !== undefined) return amountRow(key, label, amount, decimals, unit)
  return amountRow(`${key}Raw`, label, amount, 0, 'in raw units')
}

export function boundRow(key: string, label: string, answer: bigint, decimals?: number): SettingRow {
  return answer === 0n ? textRow(key, label, '0', 'no limit') : scaledRow(key, label, answer, decimals)
}

export function ownerRow(owner: Address): SettingRow {
  return changeable(addressRow('owner', 'Owner', owner))
}
