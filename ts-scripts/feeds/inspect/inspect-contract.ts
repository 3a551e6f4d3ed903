import {
  type Address,
  type Client,
  type EIP1193Parameters,
  getAddress,
  type Hash,
  type Hex,
  numberToHex,
  zeroAddress,
} from 'viem'
import { getBlock, getCode } from 'viem/actions'
import { batchRead } from '../../chain/batch-read.js'
import { chainOf, type Network, networkOf } from '../../chain/networks.js'
import { atBlock, blockOf } from '../../chain/rpc/lag.js'
import type { Settings } from '../../chain/write/deployment.js'
import { formatAmount } from '../../common/decimals.js'
import { decodeClone } from '../campaign/clone.js'
import { checkCampaign, checkFactory, type NotGenuine } from '../campaign/genuine.js'
import { type InspectedCampaign, inspectCampaign } from '../campaign/inspect.js'
import { type DirectoryOptions, directoryEntries } from '../directory/directory.js'
import type { DirectoryEntry } from '../directory/entries.js'
import { findOutdatedBounds } from '../doctor/consumer-bounds.js'
import { explainRefusal, traceFeed, validateBounds } from '../feed-trace.js'
import { type FaultyContract, readFeedParts } from '../flux/known-faults.js'
import { whyFundMeUnsupported } from '../native-pair.js'
import { type OwnerAccount, readAccount } from '../owner/accounts.js'
import { readOwned } from '../owner/owned.js'
import { ownerWarnings } from '../owner/owner-warnings.js'
import { describeRetired } from '../retired.js'
import { addressRow, ownerRow, type SettingRow, settingsOf } from '../settings/rows.js'
import { describeLag } from '../validate.js'
import { addressOf, type FeedUse, feedsOf, readers, type Subject } from './contracts.js'
import { findCreationCode, readCreationCode } from './creation.js'
import { feedWarnings } from './feed-warnings.js'
import { type CodeMatch, type ContractName, isCreationCode, isOurs, matchCode, type Release } from './match-code.js'
import { guessContract, type Other, readForwarder } from './other-contracts.js'
import { clip, withArticle } from './text.js'

/** The end of solc's metadata when it holds an IPFS hash, as ours does. It gives the metadata's length. */
const USUAL_METADATA_END = '0033'
const UNDECIDED_CREATION =
  'its creation code is none of ours, which its other kind of metadata may explain. Its storage may hold anything'

export type InspectContractParameters = DirectoryOptions & {
  address: Address
  /** The transaction that created it, which shows whether our constructor wrote its storage. */
  creationTransaction?: Hash
}

type PriceCheck = {
  /** Whether it accepts its feed's price at this block. Absent if it checks no price. */
  acceptsPrice?: boolean
  /** The price that it accepts, as a decimal. */
  price?: string
  /** Why it refuses the price. `code` is the contract's error, such as "StalePrice". */
  refusal?: { code: string; reason: string }
}

type OurContract = Release &
  PriceCheck & {
    /** `refusing` if it refuses its feed's price. */
    verdict: 'ok' | 'refusing'
    codeMatches: true
    /** `equivalent` code differs only in the compiler's metadata, which is never executed. */
    match: 'exact' | 'equivalent'
    contract: ContractName
    /** Whether its creation transaction showed that our constructor ran. */
    creationChecked: boolean
    /** As in a deployment's result. Those that can change have their present values. */
    settings: Settings
    owner?: Address
    ownerAccount?: OwnerAccount
    pendingOwner?: Address
    pendingOwnerAccount?: OwnerAccount
    /** Its own and those of the feeds behind it. */
    knownFaults: FaultyContract[]
    /** For a campaign: the factory that lists it, its state, and whether it accepts each asset's price. */
    campaign?: InspectedCampaign & { factory: Address; implementation: Address }
  }

/** It has no settings and no owner, since those would be only the contract's own claims. */
type OtherContract = Other & {
  /** `unconfirmed` code has all the functions of one of ours. It may be our source built with other settings. */
  verdict: 'not-ours' | 'unconfirmed'
  codeMatches: false
  /** `modified` code is made from ours, and no compiler or constructor of ours gives it. */
  match: 'modified' | 'unconfirmed' | 'none'
}

/** `Kind`, in which the fields that only `Rest` has are undefined. */
type Only<Kind, Rest> = Kind & { [Key in Exclude<keyof Rest, keyof Kind>]?: undefined }

export type Inspection = (Only<OurContract, OtherContract> | Only<OtherContract, OurContract>) & {
  address: Address
  chainId: number
  /** The block at which everything was read. */
  blockNumber: bigint
  /** Reasons for care that do not change the verdict, such as a feed whose price anyone can set. */
  warnings: string[]
}

type Place = { client: Client; address: Address; blockNumber: bigint; network: Network; entries: DirectoryEntry[] }
type Findings<Part> = { found: Part; warnings: string[]; rows: SettingRow[] }

/**
 * Says which of our contracts is at an address, of which release, with which settings and owner, and whether it accepts
 * its feed's price. It judges by the code, reads at one block, and works while the feed is down. Read `warnings` too:
 * our code may be set to read a feed that its owner controls.
 * @example
 * ```ts
 * import { inspectContract } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const found = await inspectContract(client, { address: '0x...' })
 * if (found.codeMatches) console.log(found.contract, found.release, found.settings, found.warnings)
 * else console.warn(found.reason)
 * ```
 */
export async function inspectContract(client: Client, parameters: InspectContractParameters): Promise<Inspection> {
  return (await inspectWithRows(client, parameters)).inspection
}

/** `inspectContract`, with the settings' labels and units. */
export async function inspectWithRows(
  given: Client,
  parameters: InspectContractParameters,
): Promise<{ inspection: Inspection; rows: SettingRow[] }> {
  const address = getAddress(parameters.address)
  const network = await networkOf(given)
  const chain = given.chain ?? chainOf(network)
  // Before the block is chosen, since a fast chain's nodes could drop its state during a slow download.
  const entries = await directoryEntries({ ...given, chain }, parameters)
  const { number: blockNumber, timestamp } = await getBlock(given)
  const client = readingAt({ ...given, chain }, blockNumber)
  const place = { client, address, blockNumber, network, entries }

  const code = (await getCode(client, { address })) ?? '0x'
  const byCode = matchCode(code, timestamp)
  const hash = parameters.creationTransaction
  const { found, warnings, rows } =
    (await inspectCampaignPart(place, code, byCode, hash)) ?? (await inspectByCode(place, code, byCode, hash))

  const all = new Set([...warnings, describeLag(Number(timestamp))].flatMap((each) => each ?? []))
  return { inspection: { address, chainId: network.chainId, blockNumber, ...found, warnings: [...all] }, rows }
}

async function inspectByCode(
  place: Place,
  code: Hex,
  byCode: CodeMatch,
  hash?: Hash,
): Promise<Findings<OurContract | OtherContract>> {
  const { matched, creationChecked, warning } = await checkCreation(place, code, byCode, hash)
  const findings = isOurs(matched)
    ? await inspectOurs(place, matched, creationChecked)
    : { found: await inspectOther(place, code, matched), warnings: [], rows: [] }
  return { ...findings, warnings: [...(warning ? [warning] : []), ...findings.warnings] }
}

/** A campaign, a factory or the code that its campaigns share. None of them can be judged by its own code alone. */
async function inspectCampaignPart(
  place: Place,
  code: Hex,
  byCode: CodeMatch,
  hash?: Hash,
): Promise<Findings<OurContract | OtherContract> | undefined> {
  const { client, address } = place
  const clone = decodeClone(code)
  const contract = clone ? 'Campaign' : isOurs(byCode) && byCode.contract
  if (contract !== 'Campaign' && contract !== 'CampaignFactory') return undefined
  const refuse = ({ match, reason }: Omit<NotGenuine, 'isGenuine'>): Findings<OtherContract> => {
    const verdict = match === 'unconfirmed' ? 'unconfirmed' : 'not-ours'
    const seems = clone
      ? ({ seems: 'minimal-proxy', implementation: clone.implementation } as const)
      : ({ seems: 'contract' } as const)
    return {
      found: { verdict, codeMatches: false, match, ...seems, resembles: contract, reason },
      warnings: [],
      rows: [],
    }
  }

  const isShared = !clone && contract === 'Campaign'
  const maker = isShared && isOurs(byCode) ? addressOf(byCode.immutables.FACTORY) : address
  const origin = clone ? await checkCampaign(client, address, hash) : await checkFactory(client, maker, hash)
  if (isShared && (!origin.isGenuine || origin.implementation !== address)) {
    return refuse({ match: 'modified', reason: 'it has the code that campaigns share, and no factory of ours made it' })
  }
  if (!origin.isGenuine) return refuse(origin)

  const { match, release, factory, implementation, warning } = origin
  const aboutOrigin = warning ? [warning] : []
  const ours = { verdict: 'ok', codeMatches: true, match, contract, ...release, creationChecked: !warning } as const
  if (!clone) {
    const reason = `it is the code that the campaigns of the factory ${factory} share, and takes no payments itself`
    const refusal = isShared && ({ verdict: 'refusing', refusal: { code: 'NotACampaign', reason } } as const)
    const rows = [
      isShared
        ? addressRow('factory', 'Factory', factory)
        : addressRow('implementation', 'Implementation', implementation),
    ]
    return { found: { ...ours, ...refusal, settings: settingsOf(rows), knownFaults: [] }, warnings: aboutOrigin, rows }
  }

  const { campaign, rows, warnings, knownFaults } = await inspectCampaign(place)
  const [refusal] = campaign.assets.flatMap((asset) =>
    asset.status === 'refusing' ? { code: asset.code, reason: `for ${asset.symbol}, ${asset.reason}` } : [],
  )
  const shown = rows.map(clipRow)
  const found: OurContract = {
    ...ours,
    // Claims and refunds read no feed.
    ...(refusal && campaign.takesPayments && { verdict: 'refusing', refusal }),
    settings: settingsOf(shown),
    acceptsPrice: !refusal,
    knownFaults,
    campaign: { factory, implementation, ...campaign },
  }
  return { found, rows: shown, warnings: [...aboutOrigin, ...warnings] }
}

/** A client whose reads of the latest state all go to one block. */
function readingAt(client: Client, blockNumber: bigint): Client {
  const request = (call: EIP1193Parameters, options?: object): Promise<unknown> =>
    client.request((blockOf(call) === 'latest' ? atBlock(call, numberToHex(blockNumber)) : call) as never, options)
  return { ...client, request: request as Client['request'] }
}

async function checkCreation(
  { client, address, blockNumber }: Place,
  code: Hex,
  matched: CodeMatch,
  hash?: Hash,
): Promise<{ matched: CodeMatch; creationChecked: boolean; warning?: string }> {
  if (!isOurs(matched)) return { matched, creationChecked: false }
  const { contract, release, immutables } = matched
  const risk = readers[contract].storageRisk?.(immutables)
  const creation = hash
    ? await readCreationCode(client, address, hash)
    : risk && (await findCreationCode(client, address, blockNumber))
  if (!creation) {
    const warning = `its creation could not be checked, so its storage may hold ${risk}. Pass --creation-transaction`
    return { matched, creationChecked: false, warning: risk ? warning : undefined }
  }
  if (isCreationCode(creation, contract)) return { matched, creationChecked: true }
  // Metadata of another length changes the sizes in honest creation code.
  if (!code.endsWith(USUAL_METADATA_END)) return { matched, creationChecked: false, warning: UNDECIDED_CREATION }

  const reason = 'it has our code, but not from our constructor, so its storage may hold anything'
  return { matched: { match: 'modified', contract, release, reason }, creationChecked: false }
}

async function inspectOther(
  { client, address, network }: Place,
  code: Hex,
  matched: Exclude<CodeMatch, { immutables: unknown }>,
): Promise<OtherContract> {
  const notOurs = { verdict: 'not-ours', codeMatches: false, match: 'none' } as const
  if (code === '0x') {
    const reason = `there is no contract at ${address} on ${network.title}. Check the address and the network`
    return { ...notOurs, seems: 'no-code', reason }
  }
  if (matched.match === 'modified') {
    return { ...notOurs, match: 'modified', seems: 'contract', resembles: matched.contract, reason: matched.reason }
  }
  const forwarder = await readForwarder(client, address, code)
  if (forwarder) return { ...notOurs, ...forwarder }
  if (matched.match === 'none') return { ...notOurs, ...(await guessContract(client, address)) }

  const { contract } = matched
  const reason = `it has the functions of ${withArticle(contract)}, and code that is none of our builds. It may be our source built with other settings, a later release, or another program with the same functions`
  const seems = readers[contract].isFeed ? 'feed' : 'contract'
  return { verdict: 'unconfirmed', codeMatches: false, match: 'unconfirmed', seems, resembles: contract, reason }
}

async function inspectOurs(
  { client, address, network, entries }: Place,
  { match, contract, release, immutables: values }: Extract<CodeMatch, { immutables: unknown }>,
  creationChecked: boolean,
): Promise<Findings<OurContract>> {
  const reader = readers[contract]
  const { warnings: aboutOwner, ...owners } = await readOwners(client, address, contract)
  const { owner } = owners
  const subject = { client, address, contract, values, owner: owner ?? zeroAddress }
  const uses = feedsOf(values)
  const served = reader.isFeed ? address : uses[0]?.feed

  const context = { client, network, entries, subject, needsCurrency: reader.pricesCurrency === true }
  const [settings, { warnings: aboutPrice, ...price }, aboutFeeds, parts] = await Promise.all([
    reader.settings(subject),
    checkPrice(subject, served, uses[0]),
    feedWarnings(context, reader.isFeed ? [{ address }] : uses.map((use) => ({ address: use.feed, use }))),
    served && readFeedParts(client, served),
  ])
  const rows = [...settings.filter(({ key }) => key !== 'owner').map(clipRow), ...(owner ? [ownerRow(owner)] : [])]
  const found: OurContract = {
    verdict: price.refusal ? 'refusing' : 'ok',
    codeMatches: true,
    match,
    contract,
    ...release,
    creationChecked,
    settings: settingsOf(rows),
    ...owners,
    ...price,
    knownFaults: parts?.faulty ?? [],
  }
  const aboutChain = (reader.pricesCurrency && whyFundMeUnsupported(network)) || []
  const aboutSettings = (await reader.warnings?.(values, client, entries)) ?? []
  const warnings = [aboutFeeds, aboutPrice, aboutSettings, aboutOwner, aboutChain].flat()
  return { found, rows, warnings: warnings.map((warning) => warning.replace(/\.$/, '')) }
}

async function readOwners(
  client: Client,
  address: Address,
  contract: ContractName,
): Promise<
  Pick<OurContract, 'owner' | 'ownerAccount' | 'pendingOwner' | 'pendingOwnerAccount'> & { warnings: string[] }
> {
  if (!readers[contract].hasOwner) return { warnings: [] }
  const owned = await readOwned(client, address)
  if (!owned) return { warnings: ["it has no owner, so nobody can withdraw from it or call an owner's functions"] }

  const { owner, pendingOwner, hasHiddenOffer } = owned
  const [ownerAccount, pendingOwnerAccount, warnings] = await Promise.all([
    readAccount(client, owner),
    pendingOwner && readAccount(client, pendingOwner),
    ownerWarnings(client, owner, contract),
  ])
  if (hasHiddenOffer) warnings.push('its ownership is offered to an account that it does not show')
  return { owner, ownerAccount, pendingOwner, pendingOwnerAccount, warnings }
}

/** @param served The contract whose answer is the price: the subject if it is a feed, and otherwise its feed. */
async function checkPrice(
  { client, address, contract }: Subject,
  served?: Address,
  use?: FeedUse,
): Promise<PriceCheck & { warnings: string[] }> {
  const { priceCheck } = readers[contract]
  if (!priceCheck || !served) return { warnings: [] }

  // Alone, since a batch limits each call's gas, and a guard needs much of it to skip a failing feed.
  const [[{ error }], trace, outdatedBounds] = await Promise.all([
    batchRead(client, [priceCheck(address)]),
    traceFeed(client, served),
    use && use.decimals === undefined ? findOutdatedBounds(client, address, use) : undefined,
  ])
  const warnings = outdatedBounds ? [outdatedBounds] : []
  const decimals = trace.decimals.value
  if (error) {
    const { code } = error
    const { message } = explainRefusal(error, trace)
    // Our contracts revert with errors of their own, so any other is the feed's.
    const reason =
      code === 'no-reply'
        ? 'its feed gives no usable reply'
        : clip(message.replace(/^the contract refused/, 'its feed reverted'), 400)
    const refusal = trace.retired
      ? { code: 'retired', reason: describeRetired(served, trace.retired) }
      : { code, reason }
    return { acceptsPrice: false, refusal, warnings }
  }

  const atBound = validateBounds(trace)
  if (atBound) warnings.push(`it accepts a price that may be wrong: ${atBound.reason}`)
  const answer = trace.round.value?.[1]
  const price = answer === undefined || decimals === undefined ? undefined : formatAmount(answer, decimals)
  return { acceptsPrice: true, price, warnings }
}

function clipRow(row: SettingRow): SettingRow {
  if (typeof row.value !== 'string') return row
  return { ...row, value: clip(row.value, 160), text: clip(row.text, 160) }
}
