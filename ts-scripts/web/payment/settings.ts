// What the command writes into the page, for its script to read. All of it is public.
import type { Address } from 'viem'
import type { Figures, Target } from './figures.js'

export type PageSettings = Target & {
  title: string
  description?: string
  publicRpcUrl?: string
  /** Accounts for which the node at `publicRpcUrl` signs. Only the local stack has them. */
  practiceAccounts?: { name: string; address: Address }[]
  /** In seconds since 1970. */
  builtAt: number
  /** As they were then. */
  figures: Figures
}

/** JSON without a "<", so that no text in it can end its <script> element. */
export function serializeSettings(settings: PageSettings): string {
  const json = JSON.stringify(settings, (_key, value) => (typeof value === 'bigint' ? { bigint: `${value}` } : value))
  return json.replaceAll('<', '\\u003c')
}

export function parseSettings(json: string): PageSettings {
  return JSON.parse(json, (_key, value) => (typeof value?.bigint === 'string' ? BigInt(value.bigint) : value))
}
