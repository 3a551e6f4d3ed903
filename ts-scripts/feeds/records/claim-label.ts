// Whether an entry may have a label.
import type { Address, Client } from 'viem'
import { getCode } from 'viem/actions'
import { invalidInput } from '../../common/errors.js'
import { printable } from '../../common/text.js'
import { isListedName, toPair } from '../feed-name.js'
import { type FeedLookupOptions, resolveFeeds } from '../resolve-feed.js'
import { type DeploymentRecord, type RecordFile, recordsIn } from './format.js'
import { isSame } from './label.js'
import { isOnChain, LOCAL_CHAIN_ID } from './on-chain.js'
import { isSameDeployment, readRecords, setLabel } from './records.js'

export type LabelClaim = {
  name: string
  chainId: number
  /** The entries that may lose the label: trials that are not on the chain at hand. */
  stale: DeploymentRecord[]
}

type ClaimParameters = {
  chainId: number
  name: string
  folder?: string
  /** Whether an entry is the one that is to get the label. */
  isOwn(record: DeploymentRecord): boolean
  /** The contract that is to get the label, if it exists yet. */
  address?: Address
}

/** Throws if the label is in use, or names a feed. Without a client, every entry counts as on the chain. */
export async function claimLabel(client: Client | undefined, parameters: ClaimParameters): Promise<LabelClaim> {
  const { chainId, name, folder, isOwn, address } = parameters
  const holders = (await readRecords(chainId, folder)).filter((record) => isSame(record.name, name))
  const stale = holders.filter((record) => !isOwn(record))
  for (const holder of stale) {
    const isTrial = holder.devNode !== undefined || chainId === LOCAL_CHAIN_ID
    if (!isTrial || !client || (await isOnChain(client, holder))) throw labelInUse(holder, chainId)
  }

  // The directory needs a download, so it is consulted only where a label is given as a feed.
  const feed = client && !holders.some(isOwn) && (await feedNamed(client, name, { directory: 'none' }))
  if (feed && !isSame(feed, address)) {
    throw invalidInput(
      `"${name}" cannot be a label on this chain, where it names the feed at ${feed}. Choose another, such as "our-${name}".`,
    )
  }
  return { name, chainId, stale }
}

/** Labels an entry of the file. It throws if another command has taken the label since the claim. */
export function applyLabel(file: RecordFile, record: DeploymentRecord, claim: LabelClaim): DeploymentRecord {
  const holders = recordsIn(file).filter((other) => other !== record && isSame(other.name, claim.name))
  const rival = holders.find((holder) => !claim.stale.some((one) => isSameDeployment(one, holder)))
  if (rival) throw labelInUse(rival, claim.chainId)
  for (const holder of holders) setLabel(file, holder, undefined)
  return setLabel(file, record, claim.name)
}

/** Whether a label is also a way to write a pair or a name in the feed directory, as `eth-usd` is. */
export function readsAsFeed(label: string): boolean {
  return toPair(label) !== undefined || isListedName(label)
}

/** The feed on this chain that a label would mean if it were no label. */
export async function feedNamed(
  client: Client,
  label: string,
  options: FeedLookupOptions,
): Promise<Address | undefined> {
  if (!readsAsFeed(label)) return undefined
  // A directory that cannot be reached must not stop the use of a label.
  const [found] = await resolveFeeds(client, { ...options, onWarning: undefined, feeds: [label] }).catch(() => [])
  const address = found?.value?.address
  return address && (await getCode(client, { address })) ? address : undefined
}

function labelInUse({ name, contract, address }: DeploymentRecord, chainId: number): Error {
  return invalidInput(
    `the label "${name}" is in use, for the ${printable(contract)} at ${address}. Choose another, or first relabel ` +
      `that entry, which keeps it: feedwright deployments label ${name} ${name}-old --chain-id ${chainId}`,
  )
}
