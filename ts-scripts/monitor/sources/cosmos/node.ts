// A Cosmos node, read from its own three endpoints. Its validator may also be read from other nodes.
import { z } from 'zod'
import { urlSetting } from '../../../common/config-file.js'
import { messageOf } from '../../../common/errors.js'
import { oneOrMore } from '../../channels/settings.js'
import { fault, SourceFault } from '../faults.js'
import { metricsUrlSetting } from '../prometheus.js'
import { defineSource, type Poll } from '../source.js'
import { consensusAddressSetting, operatorAddressSetting } from './addresses.js'
import { requestsOf, requestTimeoutSetting } from './client.js'
import { type NodeMetrics, nodeMetricsReader } from './metrics.js'
import { cosmosNodeRules, type NodeRule } from './node-rules.js'
import { openRest, type RestNode, readStaking } from './rest.js'
import { openRpc, type RpcNode } from './rpc.js'
import {
  firstChainId,
  firstSuccessful,
  highestOn,
  type NodeStatus,
  nodeOf,
  type Probe,
  probeAll,
  selectSynced,
} from './synced.js'
import { type BlocksMemory, checkBlocks } from './validator-blocks.js'

const schema = {
  rpc_url: urlSetting.optional().describe("The node's own RPC endpoint."),
  rest_url: urlSetting.optional().describe("The node's own REST endpoint."),
  prometheus_url: metricsUrlSetting.optional().describe("The node's own metrics endpoint."),
  metrics_namespace: z
    .string()
    .trim()
    .regex(/^[a-z_]\w*$/i, 'it must be letters, digits and underscores')
    .optional()
    .meta({
      description: "The node's `instrumentation.namespace`.",
      defaultText: '`cometbft` or `tendermint`',
    }),
  operator_address: operatorAddressSetting
    .optional()
    .describe(
      "The validator's `cosmosvaloper1...` address, with the chain's prefix. It turns on the validator rules, and needs a REST endpoint.",
    ),
  consensus_address: consensusAddressSetting.optional().meta({
    description:
      "The validator's `cosmosvalcons1...` or hex address. Without `operator_address`, the validator is watched by RPC only, and `jailed` is not checked.",
    defaultText: 'from the staking record',
  }),
  fallback_rpc_url: oneOrMore(urlSetting)
    .default([])
    .describe("Other nodes' RPC endpoints, from which the validator is read when its own node cannot be."),
  fallback_rest_url: oneOrMore(urlSetting).default([]).describe("Other nodes' REST endpoints, for the same purpose."),
  missed_window: z
    .int()
    .min(1)
    .max(10_000)
    .default(100)
    .describe('The number of blocks over which `missed_blocks` counts.'),
  max_catch_up: z.int().min(1).max(100_000).default(1_000).describe('The most blocks that are read after an outage.'),
  request_timeout: requestTimeoutSetting,
}
type Settings = z.output<z.ZodObject<typeof schema>>

/** `address` is the consensus address that the staking record last gave. */
type Memory = BlocksMemory & { chainId?: string; address?: string }
type NodePoll = Poll<NodeRule, Memory>

/** If the node has its own endpoint of this type, that is also the first entry of `all`. */
type Probes<Node> = { own?: Probe<Node>; all: Probe<Node>[] }
type Endpoints = { rpc: Probes<RpcNode>; rest: Probes<RestNode>; prometheus: Probes<NodeMetrics> }

const titles = { rpc: 'RPC', rest: 'REST', prometheus: 'Prometheus' }
const endpoints = ['rpc', 'rest', 'prometheus'] as const

export const kind = defineSource<Memory>()({
  description:
    "A Cosmos node and its validator. It needs at least one of `rpc_url`, `rest_url` and `prometheus_url`; any one gives the node's height and whether it is syncing.",
  schema,
  check: validateSettings,
  period: '10s',
  timeout: '30s',
  rules: cosmosNodeRules,
  identity: ({ operator_address, consensus_address }) => operator_address ?? consensus_address ?? '',
  create(settings) {
    const readMetrics = nodeMetricsReader(settings.metrics_namespace)
    return {
      async poll(poll) {
        const get = requestsOf(poll.signal, settings.request_timeout)
        const [rpc, rest, prometheus] = await Promise.all([
          probe(settings.rpc_url, settings.fallback_rpc_url, (url) => openRpc(get, url)),
          probe(settings.rest_url, settings.fallback_rest_url, (url) => openRest(get, url)),
          probe(settings.prometheus_url, [], (url) => readMetrics(url, poll.signal, settings.request_timeout)),
        ])
        const probed = { rpc, rest, prometheus }
        const ownChainId = nodeOf(rpc.own)?.chainId ?? nodeOf(rest.own)?.chainId
        const chainId = ownChainId ?? poll.memory?.chainId ?? firstChainId([...rpc.all, ...rest.all])
        const memory: Memory = poll.memory?.chainId === chainId ? { ...poll.memory } : { chainId }
        const isValidator = Boolean(settings.operator_address ?? settings.consensus_address)

        const outage = checkEndpoints(probed, poll)
        checkProgress(probed, isValidator, highestOn(chainId, [...rpc.all, ...rest.all]), poll)
        // A validator is most at risk while its node is down.
        if (isValidator) {
          await checkStaking(settings, probed, memory, poll)
          await checkSigning(settings, probed, memory, poll)
        }
        poll.remember(memory)
        if (outage) throw outage
      },
    }
  },
})

function validateSettings(settings: Settings): string | undefined {
  const { rpc_url, rest_url, prometheus_url, operator_address, consensus_address } = settings
  const hasRpc = rpc_url || settings.fallback_rpc_url.length > 0
  const hasRest = rest_url || settings.fallback_rest_url.length > 0
  if (!rpc_url && !rest_url && !prometheus_url) return 'it needs rpc_url, rest_url or prometheus_url'
  if (consensus_address && !hasRpc) return 'consensus_address needs rpc_url or fallback_rpc_url'
  if (operator_address && !hasRest) {
    return 'operator_address needs rest_url or fallback_rest_url. Without REST, name the validator by consensus_address'
  }
  return undefined
}

async function probe<Node>(
  own: string | undefined,
  others: string[],
  open: (url: string) => Promise<Node>,
): Promise<Probes<Node>> {
  const all = await probeAll([...new Set(own ? [own, ...others] : others)], open)
  return { own: own ? all[0] : undefined, all }
}

/** If no endpoint works, returns one fault for the node instead of raising an alert for each. */
function checkEndpoints(probed: Endpoints, { report, retain }: NodePoll): SourceFault | undefined {
  const own = endpoints.flatMap((name) => {
    const found = probed[name].own?.found
    if (!found) retain([`${name}_down`, `${name}_invalid_url`], [])
    return found ? [{ name, problem: found instanceof SourceFault ? found : undefined }] : []
  })
  if (own.every(({ problem }) => problem)) {
    const details = own.map(({ name, problem }) => `${titles[name]}: ${problem?.message.replace(/\.$/, '')}`)
    return fault(own.some(({ problem }) => problem?.rule === 'down') ? 'down' : 'bad_reply', details.join('; '))
  }
  for (const { name, problem } of own) {
    // Only a good reply closes either rule, so that an endpoint that goes from timeouts to bad replies is not "back
    // up".
    const reading = { value: problem !== undefined, detail: problem?.message }
    if (!problem || problem.rule === 'down') report(`${name}_down`, reading)
    if (problem?.rule !== 'down') report(`${name}_invalid_url`, reading)
  }
  return undefined
}

function checkProgress(probed: Endpoints, isValidator: boolean, highest: number, poll: NodePoll): void {
  const { report, retain } = poll
  const rpc = nodeOf(probed.rpc.own)
  const metrics = nodeOf(probed.prometheus.own)
  const views = [rpc, nodeOf(probed.rest.own), metrics]

  const isSyncing = views.find((view) => view?.isSyncing !== undefined)?.isSyncing
  if (isSyncing !== undefined) report(isValidator ? 'validator_syncing' : 'syncing', { value: isSyncing })

  const height = views.find((view) => view?.height !== undefined)?.height
  if (height !== undefined) {
    report('height_stalled', { value: height })
    report('height_behind', { value: Math.max(highest, poll.highestOfPeers(height)) - height })
  }

  if (metrics) report('metric_missing', { value: metrics.missing !== undefined, detail: metrics.missing })
  if (!probed.prometheus.own) retain(['metric_missing'], [])
  if (rpc?.hasSentinel !== undefined) report('sentinel_unpeered', { value: !rpc.hasSentinel })
  else if (rpc || !probed.rpc.own) retain(['sentinel_unpeered'], [])
}

function syncedOf<Node extends NodeStatus>(name: 'rpc' | 'rest', probes: Probes<Node>, memory: Memory, poll: NodePoll) {
  const { nodes, reasons } = selectSynced(probes.all, memory.chainId, memory.signatures)
  // The failure of a node's only endpoint has an alert already.
  const isReported = probes.own && probes.all.length === 1 && !nodeOf(probes.own)
  if (!isReported) poll.report(`no_synced_${name}`, { value: nodes.length === 0, detail: reasons })
  return nodes
}

async function checkStaking(
  settings: Settings,
  { rpc, rest }: Endpoints,
  memory: Memory,
  poll: NodePoll,
): Promise<void> {
  const operator = settings.operator_address
  if (!operator) return
  const nodes = syncedOf('rest', rest, memory, poll)
  if (nodes.length === 0) return
  try {
    const { isJailed, isBonded, address } = await firstSuccessful(nodes, (node) => readStaking(node, operator))
    memory.address = address ?? nodeOf(rpc.own)?.address ?? memory.address
    poll.report('jailed', { value: isJailed })
    // Blocks are the better source: some chains bond more validators than they let sign.
    if (rpc.all.length === 0) poll.report('inactive', { value: !isBonded })
    poll.report('rest_unreadable', { value: false })
    if (!memory.address && !settings.consensus_address && rpc.all.length > 0) {
      poll.report('rpc_unreadable', { value: true, detail: 'for a key of this kind. Set consensus_address' })
    }
  } catch (error) {
    poll.report('rest_unreadable', { value: true, detail: messageOf(error) })
  }
}

async function checkSigning(settings: Settings, { rpc }: Endpoints, memory: Memory, poll: NodePoll): Promise<void> {
  if (rpc.all.length === 0) return poll.retain(['missed_blocks', 'no_synced_rpc', 'rpc_unreadable'], [])
  const nodes = syncedOf('rpc', rpc, memory, poll)
  const address = settings.consensus_address ?? memory.address
  if (nodes.length === 0 || !address) return
  const { missed_window: missedWindow, max_catch_up: maxCatchUp, request_timeout: budgetMs } = settings
  await checkBlocks({ nodes, address, missedWindow, maxCatchUp, budgetMs, memory }, poll)
}
