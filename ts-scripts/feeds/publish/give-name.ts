// A name changes hands in one step, so its new owner gets the same check as a contract's.
import { type Client, isAddress, isAddressEqual, zeroAddress } from 'viem'
import * as ens from '../../ens/write-name.js'
import { ownerWarnings } from '../owner/owner-warnings.js'
import type { WarningOptions } from '../warnings.js'

export type SetEnsOwnerParameters = ens.SetEnsOwnerParameters & WarningOptions

/**
 * Gives a name to an account. It creates the name and its parents if they are missing. It warns of an owner that
 * cannot act.
 * @example
 * ```ts
 * import { setEnsOwner } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * await setEnsOwner(client, { name: 'feeds.treasury.eth', owner: '0x...' })
 * ```
 */
export async function setEnsOwner(
  client: Client,
  parameters: SetEnsOwnerParameters,
): ReturnType<typeof ens.setEnsOwner> {
  const { owner, onWarning } = parameters
  const isOther =
    owner &&
    isAddress(owner) &&
    ![zeroAddress, client.account?.address ?? zeroAddress].some((own) => isAddressEqual(own, owner))
  if (isOther && onWarning) for (const warning of await ownerWarnings(client, owner)) onWarning(warning)
  return ens.setEnsOwner(client, parameters)
}
