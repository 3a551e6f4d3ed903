// Finds the address of each label on a command line, or says why there is none.
import type { Address, Client } from 'viem'
import { networkOf, networkWithId } from '../../chain/networks.js'
import { FeedwrightError, invalidInput, messageOf } from '../../common/errors.js'
import { didYouMean } from '../../common/suggest.js'
import { describePair } from '../../feeds/feed-name.js'
import { feedNamed, readsAsFeed } from '../../feeds/records/claim-label.js'
import type { DeploymentRecord } from '../../feeds/records/format.js'
import { isSame } from '../../feeds/records/label.js'
import { isOnChain } from '../../feeds/records/on-chain.js'
import { readRecords, recordOf } from '../../feeds/records/records.js'
import { storage } from '../../feeds/records/storage.js'
import type { FeedLookupOptions } from '../../feeds/resolve-feed.js'
import { type ChainOptions, connectWith } from '../options/chain-options.js'
import { note, warn } from '../output/output.js'
import type { LabelUse } from './labels.js'

const MAX_LISTED = 20

type Options = ChainOptions & FeedLookupOptions

/** A chain's file. One that cannot be read has an `error`, and the labels that its text seems to hold. */
export type ChainRecords = {
  chainId: number
  title: string
  records: DeploymentRecord[]
  labels: string[]
  error?: unknown
}

export async function resolveLabels(uses: readonly LabelUse[], options: Options): Promise<void> {
  const files = await readAllChains().catch((error: unknown) => {
    if (!uses.every(mayBeFeed)) throw error
    warn(`${messageOf(error)} Going on without its labels.`)
    return []
  })
  let client: Client | undefined
  for (const use of uses) {
    // Without a file in which it could be, the command needs no node to refuse it.
    if (!files.some((file) => file.error || holds(file, use.text))) {
      const hasLabels = files.some(({ labels }) => labels.length > 0)
      if (use.refusal && !hasLabels) throw invalidInput(`${use.refusal.message} No label is recorded in this folder.`)
      if (!hasLabels) continue
      if (!mayBeFeed(use)) throw invalidInput(unknownLabel(use, files))
    }
    client ??= await connectWith(options)
    const address = await addressOf(client, use, files, options)
    if (address) use.replace(address)
  }
}

/** Undefined if the text is to be read as a pair or a name in the feed directory. */
async function addressOf(
  client: Client,
  use: LabelUse,
  files: readonly ChainRecords[],
  options: Options,
): Promise<Address | undefined> {
  const { text } = use
  const { chainId, title } = await networkOf(client)
  const own = files.find((file) => file.chainId === chainId)
  if (own?.error && (holds(own, text) || !mayBeFeed(use))) throw own.error

  const record = recordOf(own?.records ?? [], text)
  if (!record) {
    const others = files.filter((file) => holds(file, text)).map((file) => file.title)
    const elsewhere =
      others.length > 0 && `"${text}" is a label on ${others.join(' and ')}, but the RPC node is on ${title}.`
    if (!mayBeFeed(use)) throw invalidInput(elsewhere || unknownLabel(use, own ? [own] : files))

    const feed = await feedNamed(client, text, options)
    if (feed && elsewhere) warn(`${elsewhere} It is read as the name of the feed at ${feed}.`)
    // The command says why it is no feed either, and goes on with its other feeds.
    else if (!feed) note(elsewhere || `"${text}" is not a label.${suggestLabels(text, files)}`)
    return undefined
  }

  const { contract, address, devNode } = record
  const meaning = `the label "${text}" is for the ${contract} at ${address}`
  if (!(await isOnChain(client, record))) {
    const cause = devNode
      ? `It was deployed on ${devNode}, as on a fork or before a restart. A new deployment may take the label.`
      : 'The node may be behind, or on a fork from before the deployment.'
    throw new FeedwrightError('not-on-chain', `${meaning}, which the RPC node's chain does not have. ${cause}`)
  }
  if (!mayBeFeed(use)) return address

  const feed = await feedNamed(client, text, options)
  if (feed && !isSame(feed, address)) {
    const pair = describePair(text)?.replaceAll(' ', '')
    throw new FeedwrightError(
      'ambiguous-feed',
      `${meaning}, but it also names the feed at ${feed}. Give the address that you mean${pair ? `, or ${pair} for that feed` : ''}. ` +
        `To change the label: feedwright deployments label ${text} our-${text} --chain-id ${chainId}`,
    )
  }
  note(`${meaning}.`)
  return address
}

export async function readAllChains(): Promise<ChainRecords[]> {
  return Promise.all(storage.chainIds().map(readChain))
}

export async function readChain(chainId: number): Promise<ChainRecords> {
  const { title } = await networkWithId(chainId)
  try {
    const records = await readRecords(chainId)
    return { chainId, title, records, labels: records.flatMap(({ name }) => name ?? []) }
  } catch (error) {
    const text = (await storage.read(storage.pathOf(chainId)).catch(() => undefined)) ?? ''
    return { chainId, title, records: [], labels: text.match(/(?<="name"\s*:\s*")[\w-]+/g) ?? [], error }
  }
}

/** A suggestion and the newest labels, as sentences that each start with a space. */
export function suggestLabels(typed: string, files: readonly ChainRecords[]): string {
  const lists = files
    .filter(({ labels }) => labels.length > 0)
    .map(({ title, labels }) => {
      const more = labels.length > MAX_LISTED ? ` and ${labels.length - MAX_LISTED} more` : ''
      return ` Labels on ${title}: ${labels.slice(-MAX_LISTED).join(', ')}${more}.`
    })
  const all = files.flatMap(({ labels }) => labels)
  return `${didYouMean(typed, all)}${lists.join('')}`
}

function unknownLabel({ text, kind, refusal }: LabelUse, files: readonly ChainRecords[]): string {
  if (kind === 'asset' && refusal) return `${refusal.message}${suggestLabels(text, files)}`
  const others = kind === 'feed' ? 'a feed (an address, an ENS name or a pair like ETH/USD)' : 'an address'
  return `"${text}" is not ${others} or a label.${suggestLabels(text, files)}`
}

function mayBeFeed({ kind, text }: LabelUse): boolean {
  return kind === 'feed' && readsAsFeed(text)
}

function holds({ labels }: ChainRecords, text: string): boolean {
  return labels.some((label) => isSame(label, text))
}
