import { type Command, Option } from 'commander'
import type { Account, Client } from 'viem'
import { connect } from '../../chain/connect.js'
import { type Network, networkNamed } from '../../chain/networks.js'
import { FeedwrightError, invalidInput, ownErrorIn } from '../../common/errors.js'
import { parseOrigin } from '../../ens/gateway-options.js'
import { followLastWrite } from '../last-write.js'
import { type OutputOptions, warn } from '../output/output.js'
import * as parse from './parsers.js'

const LOCAL_RPC_URL = 'http://127.0.0.1:8545'
const LOOKUP_GROUP = 'Lookup options:'

export type ChainOptions = OutputOptions & { rpcUrl?: string[]; network?: string }

export function withChainOptions(command: Command): Command {
  return command
    .optionsGroup('Chain options:')
    .option(
      '-r, --rpc-url <url>',
      `an HTTP or WebSocket RPC node; repeat it to fail over (default: ${LOCAL_RPC_URL}; env: ETH_RPC_URL)`,
      parse.list(String),
    )
    .option(
      '--network <name>',
      'the network that the RPC node must be on, such as sepolia, whose URL can then come from SEPOLIA_RPC_URL',
    )
    .optionsGroup('Options:')
    .option('--json', 'print JSON')
}

/** The options that say how a name or a pair becomes an address. They match `FeedLookupOptions`. */
export function withLookupOptions(command: Command): Command {
  return withDirectoryOption(withResolutionOptions(withEnsOptions(command)))
}

/** The option matches `DirectoryOptions`. The directory's warnings are printed. */
export function withDirectoryOption(command: Command): Command {
  return command
    .optionsGroup(LOOKUP_GROUP)
    .option(
      '--directory <source>',
      `the feed directory: a file, a URL or "none" (default: Chainlink's; env: FEEDWRIGHT_DIRECTORY)`,
    )
    .optionsGroup('Options:')
    .setOptionValue('onWarning', warn)
}

export function withRegistryOption(command: Command): Command {
  return command
    .optionsGroup(LOOKUP_GROUP)
    .option('--ens-registry <address>', "the ENS registry (default: ENS's own)", parse.address('the registry'))
    .optionsGroup('Options:')
}

export function withEnsOptions(command: Command): Command {
  return withRegistryOption(command)
    .optionsGroup(LOOKUP_GROUP)
    .option('--ens-root <name>', 'the ENS name under which pairs are looked up (default: data.eth)')
    .optionsGroup('Options:')
}

/** The options match the fields of `EnsOptions` other than the registry. */
export function withResolutionOptions(command: Command): Command {
  const privateGateway = new Option(
    '--private-gateway <origin>',
    'allow this ENS gateway to be on a private address; may be repeated (env: FEEDWRIGHT_PRIVATE_GATEWAYS)',
  ).argParser(parse.list((text) => parseOrigin(text, '--private-gateway')))
  command
    .optionsGroup(LOOKUP_GROUP)
    .option(
      '--universal-resolver <address>',
      "the contract that resolves names (default: ENS's own)",
      parse.address('the Universal Resolver'),
    )
    .addOption(storedAs('privateGateways', privateGateway))
    .option('--no-ccip-read', 'do not query gateways for off-chain names (env: FEEDWRIGHT_CCIP_READ=off)')
    .optionsGroup('Options:')
  // Commander's default of true would override the environment.
  return command.setOptionValue('ccipRead', undefined)
}

/** Stores a flag's value under the library's name for it, where that is not the flag's name in camel case. */
export function storedAs(key: string, option: Option): Option {
  return Object.assign(option, { attributeName: () => key })
}

/** The options match `SequencerOptions`. */
export function withSequencerOptions(command: Command): Command {
  return command
    .optionsGroup('Sequencer options:')
    .option(
      '--sequencer-feed <address>',
      'an L2\'s sequencer uptime feed, or "none" to skip the check (default: the network\'s own)',
      parse.addressOrNone('the sequencer feed'),
    )
    .option(
      '--grace-period <duration>',
      'how long prices are refused after the sequencer restarts (default: 1h)',
      parse.seconds,
    )
    .optionsGroup('Options:')
}

/** The network and RPC URLs from the options and the environment, and the name of the network's URL variable. */
export function targetOf(options: ChainOptions): { network?: Network; urls?: string[]; variable?: string } {
  const network = options.network === undefined ? undefined : networkNamed(options.network)
  const variable = network && `${network.name.toUpperCase().replaceAll('-', '_')}_RPC_URL`
  const fromEnvironment = (variable && process.env[variable]?.trim()) || process.env.ETH_RPC_URL?.trim()
  const urls = options.rpcUrl ?? (fromEnvironment ? parse.list(String)(fromEnvironment) : undefined)
  if (urls?.length === 0) throw invalidInput('the RPC URL is empty.')
  return { network, urls, variable }
}

/** Connects as the options say. The only default is the local node, since a public one would see the user's requests. */
export async function connectWith(options: ChainOptions, account?: Account, isDryRun = false): Promise<Client> {
  const { network, urls, variable } = targetOf(options)
  const open = async (urls: string[]): Promise<Client> =>
    followLastWrite(await connect({ urls, network, account }), urls, isDryRun)
  if (urls) return open(urls)

  if (network && network.name !== 'local') {
    throw invalidInput(`no RPC node is given for ${network.title}. Pass --rpc-url, or set ${variable}.`)
  }
  return open([LOCAL_RPC_URL]).catch((error: unknown) => {
    const own = ownErrorIn(error)
    throw own
      ? new FeedwrightError(own.code, `${own.message} Pass --rpc-url, or start one with "feedwright dev".`)
      : error
  })
}
