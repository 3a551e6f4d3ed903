// Selects the synced endpoints among several.
import { originOf } from '../../../common/secrets.js'
import { fault, faultOf, SourceFault } from '../faults.js'
import { quote } from '../replies.js'

/** A stalled node does not say that it is syncing, so its height is compared with the others'. */
const MAX_LAG = 10

export type NodeStatus = { url: string; isSyncing: boolean; height?: number; chainId?: string }
export type Probe<Node> = { url: string; found: Node | SourceFault }
export type Synced<Node> = Node & { height: number }

export function probeAll<Node>(urls: string[], open: (url: string) => Promise<Node>): Promise<Probe<Node>[]> {
  return Promise.all(urls.map(async (url) => ({ url, found: await open(url).catch(faultOf) })))
}

export function nodeOf<Node>(probe?: Probe<Node>): Node | undefined {
  return probe?.found instanceof SourceFault ? undefined : probe?.found
}

export function firstChainId(probes: Probe<NodeStatus>[]): string | undefined {
  return probes.map((probe) => nodeOf(probe)?.chainId).find(Boolean)
}

export function highestOn(chainId: string | undefined, probes: Probe<NodeStatus>[]): number {
  return Math.max(0, ...probes.map(nodeOf).map((node) => (node?.chainId === chainId && node?.height) || 0))
}

export const reasonAt = (url: string, reason: string): string => `${originOf(url)}: ${reason.replace(/\.$/, '')}`

/**
 * The synced nodes in their order, and why the others are not.
 * @param reached The highest block read so far. A node far below it would return outdated state.
 */
export function selectSynced<Node extends NodeStatus>(
  probes: Probe<Node>[],
  chainId: string | undefined,
  reached = 0,
): { nodes: Synced<Node>[]; reasons: string } {
  const highest = Math.max(reached, highestOn(chainId, probes))
  const nodes: Synced<Node>[] = []
  const reasons: string[] = []
  for (const { url, found } of probes) {
    const refuse = (reason: string): unknown => reasons.push(reasonAt(url, reason))
    if (found instanceof SourceFault) refuse(found.message)
    else if (found.isSyncing || found.height === undefined) refuse('it is syncing')
    else if (found.chainId !== chainId) refuse(`it is on ${quote(`${found.chainId}`)}, not on ${quote(`${chainId}`)}`)
    else if (found.height < highest - MAX_LAG)
      refuse(`it is at block ${found.height}, and the chain has reached ${highest}`)
    else nodes.push({ ...found, height: found.height })
  }
  return { nodes, reasons: reasons.join('; ') }
}

/** The result of the first node for which the work succeeds. The fault says why each failed. */
export async function firstSuccessful<Node extends NodeStatus, T>(
  nodes: Node[],
  work: (node: Node) => Promise<T>,
): Promise<T> {
  const reasons: string[] = []
  for (const node of nodes) {
    try {
      return await work(node)
    } catch (error) {
      reasons.push(reasonAt(node.url, faultOf(error).message))
    }
  }
  throw fault('bad_reply', reasons.join('; '))
}
