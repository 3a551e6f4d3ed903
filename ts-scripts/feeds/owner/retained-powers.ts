// Finds what a former owner can still do after a hand-over.
import { type Address, type Client, encodeFunctionData, getAddress, slice, zeroAddress } from 'viem'
import { getStorageAt } from 'viem/actions'
import { batchRead, batchReadGroups, read } from '../../chain/batch-read.js'
import { feedProxyAbi, fluxAggregatorAbi, guardedFeedAbi } from '../../chain/generated/abis.js'
import { FeedwrightError } from '../../common/errors.js'
import { readEntries } from '../../ens/entries.js'
import { nameAndAncestors, quoteName } from '../../ens/names.js'
import { registryOf } from '../../ens/registry.js'
import { resolveAddresses } from '../../ens/resolve-addresses.js'
import { chosenNameOf, describedNameOf } from '../publish/publish-feed.js'
import type { FeedLookupOptions } from '../resolve-feed.js'
import type { OwnerAccount } from './accounts.js'
import { describeContract, operatorAbi } from './contracts.js'
import { type Owned, readOwned } from './owned.js'
import { revertOf } from './try-call.js'

const MAX_CONTRACTS = 16
const MAX_EARLIER_PHASES = 50
/** ChainlinkClient keeps its Operator private, in its fourth slot. */
const OPERATOR_SLOT = '0x3'

export type RetainedPower = {
  power: 'owner' | 'oracle' | 'admin' | 'requester' | 'authorized-sender' | 'ens-name' | 'proposal' | 'signer'
  /** The former owner. */
  holder: Address
  /** The contract that gives the power. */
  address: Address
  /** What the holder can do, and how to end that. */
  message: string
}

export type PowerOptions = FeedLookupOptions & {
  /** The ENS name that a feed is published under, to check who owns it. The default is the feed's pair. */
  name?: string
}

type HandOver = {
  client: Client
  options: PowerOptions
  holder: Address
  newOwner: OwnerAccount
  /** The contracts that go to the new owner. */
  handed: readonly Owned[]
}

type Finding = Omit<RetainedPower, 'holder'>
type Finder = (handOver: HandOver, contract: Owned) => Promise<Finding[]>

const finders: Record<string, Finder[]> = {
  FeedProxy: [findProposal, findEarlierAggregators, findEnsNames],
  FluxAggregator: [findOracleRoles, findRequester],
  Operator: [findAuthorizedSender],
}

/** Looks at `address` and every contract that it relies on: aggregators, a consumer's feeds, an Operator. */
export async function findRetainedPowers(handOver: HandOver, address: Address): Promise<RetainedPower[]> {
  const { client, holder, newOwner, handed } = handOver
  const findings: Finding[] = []
  const addresses = new Set([address])
  for (const next of addresses) {
    const given = handed.find((part) => part.address === next)
    const owned = given ?? (await readOwned(client, next, newOwner.address))
    if (owned && !given) findings.push(...findOwnership(handOver, owned))
    for (const find of finders[owned?.contract ?? ''] ?? []) findings.push(...(await find(handOver, owned as Owned)))
    for (const source of await readSources(client, next, owned)) {
      if (addresses.size < MAX_CONTRACTS) addresses.add(source)
    }
  }
  if (newOwner.safe?.threshold === 1 && newOwner.safe.signers.includes(holder)) {
    const message = "It is a signer of the Safe, which needs one signature, so it keeps all of the owner's powers."
    findings.push({ power: 'signer', address: newOwner.address, message })
  }
  return findings.map((finding) => ({ ...finding, holder }))
}

async function readSources(client: Client, address: Address, owned?: Owned): Promise<Address[]> {
  if (owned?.contract === 'ApiConsumer') {
    const word = await getStorageAt(client, { address, slot: OPERATOR_SLOT })
    return word?.length === 66 ? [getAddress(slice(word, 12))] : []
  }
  const [aggregator, proposed, primary, secondary] = await batchRead(client, [
    read(address, feedProxyAbi, 'aggregator'),
    read(address, feedProxyAbi, 'proposedAggregator'),
    read(address, guardedFeedAbi, 'getFeedConfig'),
    read(address, guardedFeedAbi, 'getSecondaryConfig'),
  ])
  const sources = [aggregator.value, proposed.value, primary.value?.feed, secondary.value?.feed]
  return sources.filter((source) => source !== undefined && source !== zeroAddress) as Address[]
}

function findOwnership({ holder, newOwner }: HandOver, owned: Owned): Finding[] {
  const { address, contract, owner, pendingOwner } = owned
  if (owner !== holder || pendingOwner === newOwner.address) return []
  const power = contract === 'Operator' ? 'choose who answers requests' : 'set the price'
  const remedy = `To hand it over: feedwright owner transfer ${address} ${newOwner.address}`
  return [{ power: 'owner', address, message: `It owns ${describeContract(owned)}, so it can ${power}. ${remedy}` }]
}

async function findProposal({ client, handed }: HandOver, { address }: Owned): Promise<Finding[]> {
  if (!handed.some((part) => part.address === address)) return []
  const [{ value: proposed = zeroAddress }] = await batchRead(client, [
    read(address, feedProxyAbi, 'proposedAggregator'),
  ])
  if (proposed === zeroAddress) return []
  const remedy = `The proxy's owner can cancel it: feedwright feed upgrade ${address} ${proposed} --cancel`
  return [{ power: 'proposal', address, message: `The proposal of the aggregator ${proposed} stays open. ${remedy}` }]
}

async function findEarlierAggregators(handOver: HandOver, { address }: Owned): Promise<Finding[]> {
  const { client, holder, newOwner, handed } = handOver
  if (!handed.some((part) => part.address === address)) return []
  const [{ value: phase = 1 }, current, proposed] = await batchRead(client, [
    read(address, feedProxyAbi, 'phaseId'),
    read(address, feedProxyAbi, 'aggregator'),
    read(address, feedProxyAbi, 'proposedAggregator'),
  ])
  const phases = Array.from({ length: Math.min(phase - 1, MAX_EARLIER_PHASES) }, (_, i) => phase - 1 - i)
  const replies = await batchRead(
    client,
    phases.map((id) => read(address, feedProxyAbi, 'phaseAggregators', [id])),
  )
  const earlier = [...new Set(replies.flatMap(({ value }) => value ?? []))].filter(
    (aggregator) => aggregator !== current.value && aggregator !== proposed.value,
  )
  const owners = await batchReadGroups(
    client,
    earlier.map((aggregator) => ({
      owner: read(aggregator, fluxAggregatorAbi, 'owner'),
      pending: read(aggregator, fluxAggregatorAbi, 'pendingOwner'),
    })),
  )
  return earlier
    .filter((_, i) => owners[i]?.owner.value === holder && owners[i]?.pending.value !== newOwner.address)
    .map((aggregator) => ({
      power: 'owner',
      address: aggregator,
      message:
        `It owns the earlier aggregator ${aggregator}, which serves past rounds, and can withdraw that one's spare funds. ` +
        `To hand it over: feedwright owner transfer ${aggregator} ${newOwner.address}`,
    }))
}

/** The owner of a parent name can take a subdomain back, so parents count too. */
async function findEnsNames({ client, options, holder, newOwner }: HandOver, { address }: Owned): Promise<Finding[]> {
  const [description] = await batchRead(client, [read(address, feedProxyAbi, 'description')])
  const name = chosenNameOf(options) ?? describedNameOf(description.value, options)
  if (!name) return []

  const subdomains = ['proxy', 'aggregator', 'proposed'].map((label) => `${label}.${name}`)
  const names = [...subdomains, ...nameAndAncestors(name).filter((each) => each.includes('.'))]
  const registry = await registryOf(client, options)
  const entries = await readEntries(client, registry, names, holder).catch((error: unknown) => {
    if (error instanceof FeedwrightError && error.code === 'no-registry') return []
    throw error
  })
  const held = entries.filter(({ owner, isControlled }) => isControlled || owner === holder).map(({ name }) => name)
  if (held.length === 0) return []
  const [target] = await resolveAddresses(client, { ...options, names: [name] })
  if (target?.value !== address) return []

  const message =
    `It controls the ENS names ${held.map(quoteName).join(', ')}, so it can point ${quoteName(name)} at another feed, and ` +
    `the new owner's upgrades may need --no-ens. To hand each over: feedwright ens set-owner NAME ${newOwner.address}`
  return [{ power: 'ens-name', address: registry, message }]
}

async function findOracleRoles({ client, holder }: HandOver, { address }: Owned): Promise<Finding[]> {
  const [{ value: oracles = [] }] = await batchRead(client, [read(address, fluxAggregatorAbi, 'getOracles')])
  const admins = await batchRead(
    client,
    oracles.map((oracle) => read(address, fluxAggregatorAbi, 'getAdmin', [oracle])),
  )
  const findings: Finding[] = []
  if (oracles.includes(holder)) {
    const remedy = `The owner can remove it: feedwright feed oracles ${address} --remove ${holder}`
    findings.push({
      power: 'oracle',
      address,
      message: `It is an oracle of ${address}, so it submits prices. ${remedy}`,
    })
  }
  const administered = oracles.filter((oracle, i) => oracle !== holder && admins[i]?.value === holder)
  if (administered.length > 0) {
    const whose = `${administered.length === 1 ? 'the oracle' : 'the oracles'} ${administered.join(', ')}`
    const remedy = `Only it can pass that on, with transferAdmin on ${address}.`
    findings.push({
      power: 'admin',
      address,
      message: `It is the admin of ${whose}, so it withdraws the pay. ${remedy}`,
    })
  }
  return findings
}

/** The list of requesters is private, but a request is checked against it first. */
async function findRequester({ client, holder }: HandOver, { address }: Owned): Promise<Finding[]> {
  const data = encodeFunctionData({ abi: fluxAggregatorAbi, functionName: 'requestNewRound' })
  const revert = await revertOf(client, { from: holder, to: address, data })
  if (revert && (revert.code === 'NotRequester' || /not authorized|without giving a reason/.test(revert.message))) {
    return []
  }
  const remedy = `The owner can remove it: feedwright feed configure ${address} --remove-requester ${holder}`
  const message = `It is a requester of ${address}, so it can start rounds at the feed's expense. ${remedy}`
  return [{ power: 'requester', address, message }]
}

async function findAuthorizedSender({ client, holder }: HandOver, { address }: Owned): Promise<Finding[]> {
  const [senders] = await batchRead(client, [read(address, operatorAbi, 'getAuthorizedSenders')])
  if (!senders.value?.includes(holder)) return []
  const message =
    `It is an authorised sender of the Operator at ${address}, so it can answer any request and replace the other ` +
    'senders. The owner can remove it with setAuthorizedSenders.'
  return [{ power: 'authorized-sender', address, message }]
}
