// What kind of account an owner is. `doctor`, `inspect` and `owner` all read a Safe through this file.
import { type Address, type Client, type Hex, parseAbi } from 'viem'
import { getCode } from 'viem/actions'
import { batchRead, read } from '../../chain/batch-read.js'
import { isDelegation } from '../../chain/owner-advice.js'
import { countOf } from '../../common/text.js'

/** The head of a Safe's linked lists. */
const SENTINEL = '0x0000000000000000000000000000000000000001'
const MAX_MODULES = 100n

export const safeAbi = parseAbi([
  'function getThreshold() view returns (uint256)',
  'function getOwners() view returns (address[])',
  'function getModulesPaginated(address start, uint256 pageSize) view returns (address[] modules, address next)',
])

export type Safe = {
  /** How many signers must sign a transaction. */
  threshold: number
  signers: readonly Address[]
  /** Contracts that can act as the Safe with no signature. */
  modules: readonly Address[]
}

export type OwnerAccount = {
  address: Address
  kind: 'key' | 'contract'
  /** Set if the contract has a Safe's interface. */
  safe?: Safe
}

export function isContractCode(code: Hex | undefined): code is Hex {
  return code !== undefined && code !== '0x' && !isDelegation(code)
}

export async function readAccount(client: Client, address: Address): Promise<OwnerAccount> {
  if (!isContractCode(await getCode(client, { address }))) return { address, kind: 'key' }
  return { address, kind: 'contract', safe: await readSafe(client, address) }
}

/** Returns undefined for anything but a Safe that has been set up. */
export async function readSafe(client: Client, address: Address): Promise<Safe | undefined> {
  const [threshold, signers, page] = await batchRead(client, [
    read(address, safeAbi, 'getThreshold'),
    read(address, safeAbi, 'getOwners'),
    read(address, safeAbi, 'getModulesPaginated', [SENTINEL, MAX_MODULES]),
  ])
  if (!threshold.value || !signers.value || threshold.value > signers.value.length) return undefined
  return { threshold: Number(threshold.value), signers: signers.value, modules: page.value?.[0] ?? [] }
}

/** Such as "a Safe that needs 2 of its 3 signers". */
export function describeAccount({ kind, safe }: OwnerAccount): string {
  if (!safe) return kind === 'key' ? 'a single key' : 'a contract that is not a Safe'
  const { threshold, signers, modules } = safe
  const bypass = modules.length > 0 ? `, and has ${countOf(modules.length, 'module')} that can act without them` : ''
  return `a Safe that needs ${threshold} of its ${countOf(signers.length, 'signer')}${bypass}`
}
