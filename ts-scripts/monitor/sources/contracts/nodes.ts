// What all sources that read contracts share: their keys, their rules about nodes, and the choice of a node.
import type { Client } from 'viem'
import { z } from 'zod'
import { parseAddress } from '../../../chain/address.js'
import { clientOn, connect } from '../../../chain/connect.js'
import { fetchHeader, type Header } from '../../../chain/logs/fetch-logs.js'
import { type Network, networkOf, networkWithId } from '../../../chain/networks.js'
import { describeError, nodeErrorIn } from '../../../chain/rpc/rpc-error.js'
import { pause, untilAborted } from '../../../common/abort.js'
import { parsedSetting, urlSetting } from '../../../common/config-file.js'
import { FeedwrightError } from '../../../common/errors.js'
import { originOf } from '../../../common/secrets.js'
import { parseFeedName } from '../../../feeds/feed-name.js'
import type { Rule } from '../../rules/rule.js'
import { fault } from '../faults.js'
import type { Poll } from '../source.js'

const PROBE_MS = 10_000
/** How long the other nodes are waited for, once one has shown a fresh block. */
const SLOWER_NODE_MS = 1_000
/** A node whose latest block is this many seconds older than another's is skipped. */
const MAX_LAG = 30
/** Some nodes say that they are syncing between any two blocks, so one with a block this fresh is not asked. */
const FRESH_SECONDS = 60

export const addressSetting = parsedSetting((text) => parseAddress(text, 'the value')).meta({ typeName: 'address' })

/** An address, an ENS name or a pair, kept as it was typed. */
export const feedSetting = parsedSetting((text) => parseFeedName(text) && text)

export const nodeSchema = {
  rpc_urls: z.array(urlSetting).min(1, 'it is empty').max(10).describe('HTTP RPC nodes, in order of preference.'),
  chain_id: z.int().positive().optional().meta({
    description: 'The chain that every node must be on.',
    defaultText: 'that of the first node to answer',
  }),
  // Nodes keep the state of the last 128 blocks.
  confirmations: z
    .int()
    .min(0)
    .max(100)
    .default(0)
    .describe('How many blocks must follow an event before it raises an alert.'),
}

export const nodeRules = {
  no_synced_node: {
    description: 'No RPC node can be used. The alert gives the reason for each. If this lasts, `down` follows.',
    shape: 'condition',
    severity: 'ERROR',
    raised: '{source} has no synced node to read from: {detail}',
    recovered: '{source} has a synced node again',
  },
  chain_stalled: {
    description: 'The latest block is this old. Turn it off on a chain that mines only on demand.',
    shape: 'threshold',
    unit: 'seconds',
    warning: 300,
    critical: 900,
    raised: 'The latest block that {source} can see is {value} old, so the chain or its nodes have stopped',
    recovered: '{source} sees new blocks again',
  },
} as const satisfies Record<string, Rule>

export type ChainView = { client: Client; network: Network; head: Header }

type NodePoll = Pick<Poll<keyof typeof nodeRules>, 'now' | 'report'> & { memory?: Progress }
type Progress = { cursor?: { chainId: number; checkpoints: readonly { number: number }[] } }
type Probe = { url: string; head: Header } | { url?: undefined; problem: string }

/** Returns a function that runs a poll's work on the synced nodes, best first. */
export function openNodes({ rpc_urls, chain_id }: z.output<z.ZodObject<typeof nodeSchema>>) {
  const clients = new Map<string, Client>()
  const clientFor = (urls: string[], network: Network): Client => {
    const key = [network.chainId, ...urls].join(' ')
    const client = clients.get(key) ?? clientOn({ urls, network })
    clients.set(key, client)
    return client
  }

  async function choose({ now, memory }: NodePoll): Promise<ChainView> {
    const chainId = chain_id ?? memory?.cursor?.chainId
    const network = chainId ? await networkWithId(chainId) : await networkOf(await connect({ urls: rpc_urls }))
    const probes = await probeAll(rpc_urls, (url) => clientFor([url], network), now)
    const synced = probes.filter((one) => one.url !== undefined)

    const newest = Math.max(...synced.map(({ head }) => head.timestamp))
    const current = synced.filter(({ head }) => newest - head.timestamp <= MAX_LAG)
    const reached = memory?.cursor?.checkpoints.at(-1)?.number ?? 0
    const ranked = current.sort((a, b) => Number(a.head.number < reached) - Number(b.head.number < reached))
    if (!ranked[0]) throw new Error(probes.flatMap((one) => (one.url === undefined ? one.problem : [])).join(' '))
    const urls = ranked.map(({ url }) => url)
    return { client: clientFor(urls, network), network, head: ranked[0].head }
  }

  return async (poll: NodePoll, work: (view: ChainView) => Promise<void>): Promise<void> => {
    const view = await choose(poll).catch((error: unknown) => {
      poll.report('no_synced_node', { value: true, detail: describeError(error) })
      throw fault('down', describeError(error))
    })
    poll.report('no_synced_node', { value: false })
    poll.report('chain_stalled', { value: Math.max(0, Math.floor(poll.now / 1000) - view.head.timestamp) })
    try {
      await work(view)
    } catch (error) {
      // A provider's errors are often transient, and `down` waits before it raises an alert.
      const isTransient = error instanceof FeedwrightError && ['node-lags', 'unsteady-chain'].includes(error.code)
      throw isTransient || nodeErrorIn(error) ? fault('down', describeError(error)) : error
    }
  }
}

async function probeAll(urls: string[], clientOf: (url: string) => Client, now: number): Promise<Probe[]> {
  const deadline = new AbortController()
  const abortAfter = (milliseconds: number): void =>
    void pause(milliseconds, deadline.signal).then(() => deadline.abort())
  abortAfter(PROBE_MS)

  async function probe(url: string): Promise<Probe> {
    const client = clientOf(url)
    const head = await fetchHeader(client, 'latest')
    if (!(head.number >= 0 && head.timestamp >= 0)) return unusable(url, 'gave a block without a number or a time')
    if (now / 1000 - head.timestamp <= FRESH_SECONDS) {
      abortAfter(SLOWER_NODE_MS)
      return { url, head }
    }
    // Many providers refuse the method.
    const progress = await client.request({ method: 'eth_syncing' }).catch(() => false)
    return progress ? unusable(url, `is still syncing, at block ${head.number}`) : { url, head }
  }

  const probes = urls.map(async (url) => {
    const probing = probe(url).catch((error: unknown) => ({ problem: describeError(error) }))
    return (await untilAborted(probing, deadline.signal)) ?? unusable(url, 'did not answer in time')
  })
  return Promise.all(probes).finally(() => deadline.abort())
}

function unusable(url: string, reason: string): Probe {
  return { problem: `${originOf(url)} ${reason}.` }
}
