import type { Command } from 'commander'
import { invalidInput } from '../../common/errors.js'
import { readNodeStatus } from '../../services/node.js'
import { locate } from '../../store/location.js'
import { collectGarbageEarly } from '../heap.js'
import { connectWith, targetOf } from '../options/chain-options.js'
import {
  dashboardSettings,
  type ServiceOptions,
  storeOf,
  withServiceOptions,
  withStoreOptions,
} from '../options/service-options.js'
import { loadAccount, type SignerOptions, withKeyOptions } from '../options/signer-options.js'
import { printNodeStatus } from '../output/node-tables.js'
import { printResult } from '../output/output.js'
import { serviceSignal } from '../service-process.js'

type Options = SignerOptions & ServiceOptions & { jobs?: string; config?: string }

export const examples = [
  'node --jobs jobs --network sepolia --account oracle',
  'node --jobs jobs --config node.toml --listen 6688',
  'node status --data-dir /var/lib/feedwright',
]

export function define(command: Command): void {
  withKeyOptions(withServiceOptions(command))
    .option('--jobs <folder>', 'the folder of job specs, which are reloaded when they change (required)')
    .option('--config <file>', 'a TOML file of chains, keys, bridges and credentials')
    .action(async (options: Options) => {
      const { jobs } = options
      if (jobs === undefined) throw invalidInput('pass --jobs, the folder of job specs.')
      collectGarbageEarly()
      // A node may get its chains and keys from its config, or need none.
      const account = hasKey(options) ? await loadAccount(options) : undefined
      const { network, urls = [] } = targetOf(options)
      const wantsChain = urls.length > 0 || network || (account && !options.config)
      const { serveNode } = await import('../../services/serve-node.js')
      await serveNode(undefined, {
        ...options,
        ...locate(storeOf(options)),
        rpc: wantsChain ? { urls, chainId: network?.chainId, connect: () => connectWith(options) } : undefined,
        ...dashboardSettings(),
        jobs,
        account,
        signal: serviceSignal(),
      })
    })

  withStoreOptions(command.command('status').description("show a node's chains, jobs and pending transactions"))
    .option('--json', 'print JSON')
    .action(async (_: unknown, status: Command) => {
      const options = status.optsWithGlobals<Options>()
      const result = await readNodeStatus(storeOf(options))
      printResult(options, result, () => printNodeStatus(result))
      if (!result.isHealthy) process.exitCode = 1
    })
}

function isSet(variable: string): boolean {
  return Boolean(process.env[variable]?.trim())
}

function hasKey({ account, keystore, unlocked }: Options): boolean {
  return Boolean(account || keystore || unlocked) || ['PRIVATE_KEY', 'ETH_KEYSTORE', 'ETH_KEYSTORE_ACCOUNT'].some(isSet)
}
