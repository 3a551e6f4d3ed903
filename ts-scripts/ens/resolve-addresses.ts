import { type Address, type Client, zeroAddress } from 'viem'
import type { Outcome } from '../chain/batch-read.js'
import { FeedwrightError } from '../common/errors.js'
import { readRecords } from './read-records.js'
import { addressRecord } from './records.js'
import type { EnsOptions } from './registry.js'

export type ResolveAddressesParameters = EnsOptions & { names: readonly string[]; blockNumber?: bigint }

/** Resolves many normalised names. A gateway error (see `isGatewayError`) does not mean that a name is unset. */
export async function resolveAddresses(
  client: Client,
  parameters: ResolveAddressesParameters,
): Promise<Outcome<Address>[]> {
  const outcomes = (await readRecords(client, { ...parameters, record: addressRecord })) as Outcome<Address>[]
  return outcomes.map((outcome, i) =>
    outcome.value === zeroAddress
      ? { error: new FeedwrightError('no-address', `${parameters.names[i]} has no address.`) }
      : outcome,
  )
}
