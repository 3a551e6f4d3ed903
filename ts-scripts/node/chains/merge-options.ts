// Merges the RPC node and keys from the command line, or from the library's caller, with the config's.
import type { Account, Client } from 'viem'
import { networkOf } from '../../chain/networks.js'
import { describeError } from '../../chain/rpc/rpc-error.js'
import { untilAborted } from '../../common/abort.js'
import { invalidInput } from '../../common/errors.js'
import type { Log } from '../../common/log.js'
import { originOf } from '../../common/secrets.js'
import type { NodeConfig, NodeKey } from '../config.js'
import { identifyDevNode } from './dev-node.js'

/** A fork runs on this machine or near it, and answers at once. */
const FORK_CHECK_MS = 5_000

/** An RPC node from the options. It connects lazily, since the config may take precedence. */
export type RpcOption = { urls?: readonly string[]; chainId?: number; connect(): Promise<Client> }

export function rpcOptionOf(client: Client): RpcOption {
  return { chainId: client.chain?.id, connect: async () => client }
}

/**
 * The option's client, or undefined if the config has `rpc_urls` for its chain.
 * @param jobChainIds The chains that the jobs name.
 */
export async function resolveRpcOption(
  rpc: RpcOption,
  { chain: entries }: NodeConfig,
  jobChainIds: number[],
  log: Log,
): Promise<{ id: number; client: Client } | undefined> {
  const withUrls = entries.filter(({ rpc_urls }) => rpc_urls)
  const hasUrls = (id: number): boolean => withUrls.some((entry) => entry.id === id)
  const { urls = [] } = rpc
  const listing = urls.length > 0 && withUrls.find(({ rpc_urls }) => urls.every((url) => rpc_urls?.includes(url)))
  if (listing && (rpc.chainId ?? listing.id) === listing.id) return undefined

  const description = `the RPC node that was given${urls.length > 0 ? ` (${urls.map(originOf).join(', ')})` : ''}`
  async function ignoreUnlessFork(chain: number, client: Promise<Client> | Client): Promise<undefined> {
    if (await isFork(client)) {
      throw invalidInput(
        `${description} is a fork of chain ${chain}, but the config's rpc_urls would be used, so a test could reach the real chain. Use a config without them, or give no RPC URL.`,
      )
    }
    log.warn(`${description} is not used, since the config has rpc_urls for its chain`, { chain })
  }
  if (rpc.chainId !== undefined && hasUrls(rpc.chainId))
    return rpc.urls?.length === 0 ? undefined : ignoreUnlessFork(rpc.chainId, rpc.connect())

  let connected: { id: number; client: Client }
  try {
    const client = await rpc.connect()
    connected = { id: (await networkOf(client)).chainId, client }
  } catch (error) {
    const wanted = [...entries.map(({ id }) => id), ...jobChainIds]
    if (withUrls.length === 0 || rpc.chainId !== undefined || !wanted.every(hasUrls)) throw error
    log.warn(`${description} is not used, and the config's rpc_urls are used instead: ${describeError(error)}`)
    return undefined
  }
  return hasUrls(connected.id) ? ignoreUnlessFork(connected.id, connected.client) : connected
}

async function isFork(client: Promise<Client> | Client): Promise<boolean> {
  const identified = Promise.resolve(client).then((connected) => identifyDevNode(connected, false))
  const devNode = await untilAborted(identified, AbortSignal.timeout(FORK_CHECK_MS)).catch(() => undefined)
  return devNode?.isFork ?? false
}

/** The options' keys, then the config's. A key that is in both keeps the config's position and `chains`. */
export function mergeKeys(signers: (Account | undefined)[], { keys }: NodeConfig, log: Log): NodeKey[] {
  const added = signers.flatMap((account): NodeKey[] => {
    if (!account || keys.some((key) => key.account.address === account.address)) return []
    if (account.type === 'local') return [{ account }]
    throw invalidInput(
      'the node signs for itself, so it needs a key. Pass --account or --keystore, or set PRIVATE_KEY.',
    )
  })
  for (const { account } of keys.length > 0 ? added : []) {
    const text = "a key from the options or the environment is used too, on every chain and before the config's keys"
    log.warn(text, { address: account.address })
  }
  return [...added, ...keys]
}
