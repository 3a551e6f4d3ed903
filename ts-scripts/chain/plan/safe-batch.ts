// The batch file of Safe's Transaction Builder.
import { type Address, getAddress, type Hash, type Hex, keccak256, stringToHex } from 'viem'
import { invalidInput } from '../../common/errors.js'
import type { Plan, PlanTransaction } from './plan.js'
import { creationInBatch } from './planner.js'

export type SafeBatch = {
  version: '1.0'
  chainId: string
  /** In milliseconds since 1970. */
  createdAt: number
  meta: { name: string; description: string; createdFromSafeAddress: Address; checksum: Hash }
  /** `value` is in wei. */
  transactions: { to: Address; value: string; data: Hex }[]
}

/**
 * Turns a dry run's plan into a batch for Safe's Transaction Builder. Save it as JSON, and drop the file on that app.
 * @example
 * ```ts
 * import { dryRun, toSafeBatch, withdraw } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const plan = await dryRun(client, {
 *   from: '0xSafe...',
 *   safeBatch: true,
 *   run: (client) => withdraw(client, { address: '0x...' }),
 * })
 * console.log(JSON.stringify(toSafeBatch(plan), null, 2))
 * ```
 */
export function toSafeBatch({ network, from, transactions, isComplete }: Plan): SafeBatch {
  const calls = transactions.map(toCall)
  const actions = transactions.map(({ action }) => action)
  if (actions.length === 0) throw invalidInput('the plan has no transactions, so there is no batch to make.')
  if (!isComplete) throw invalidInput('the plan is not complete, so its batch would do only a part.')

  const name = actions.length === 1 ? `${actions[0]}` : `${actions[0]}, and ${actions.length - 1} more`
  const meta = { name, description: actions.join('; '), createdFromSafeAddress: from }
  const chainId = String(network.chainId)
  const batch = { version: '1.0', chainId, createdAt: Date.now(), meta, transactions: calls } as const
  return { ...batch, meta: { ...meta, checksum: checksumOf(batch) } }
}

function toCall({ action, status, to, value, data }: PlanTransaction): SafeBatch['transactions'][number] {
  if (!to) throw creationInBatch(action)
  if (status !== 'would-succeed') throw invalidInput(`the transaction to ${action} has not passed a simulation.`)
  return { to: getAddress(to), value: value.toString(), data }
}

/** The app warns of a batch whose checksum differs. It leaves the name out, so that a batch can be renamed. */
export function checksumOf(batch: { meta: object }): Hash {
  return keccak256(stringToHex(canonical({ ...batch, meta: { ...batch.meta, name: null } })))
}

/** The app's own form, in which an object is its sorted keys and then each value with a comma after it. */
function canonical(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(canonical).join(',')}]`
  if (typeof value !== 'object' || value === null) return JSON.stringify(value)
  const keys = Object.keys(value).sort()
  return `{${JSON.stringify(keys)}${keys.map((key) => `${canonical(value[key as keyof object])},`).join('')}}`
}
