import { type Command, Option } from 'commander'
import type { Account, Client } from 'viem'
import { connect } from '../../chain/connect.js'
import { type Network, networkNamed } from '../../chain/networks.js'
import { causesOf, FeedwrightError, invalidInput } from '../../common/errors.js'
import { parseOrigin } from '../../ens/gateway-options.js'
import { followLastWrite } from '../last-write.js'
import { type OutputOptions, warn } from '../output/output.js'
import * as parse from './parsers.js'

const LOCAL_RPC_URL = 'http://127.0.0.1:8545'

export type ChainOptions = OutputOptions & { rpcUrl?: string[]; network?: string }

export function withChainOptions(command: Command): Command {
  return command
    .optionsGroup('Chain:')
    .option('-r, --rpc-url <url>', 'the RPC node; repeat it to fail over (env: ETH_RPC_URL)', parse.list(String))
    .option('--network <name>', 'the network that the node must be on, such as sepolia (env: SEPOLIA_RPC_URL)')
    .optionsGroup('Options:')
    .option('--json', 'print JSON')
}

/** The options that say how a name or a pair becomes an address. They match `FeedLookupOptions`. */
export function withLookupOptions(command: Command): Command {
  return withDirectoryOption(withResolutionOptions(withEnsOptions(command)))
}

/** It matches `DirectoryOptions`, and has the directory's warnings printed. */
export function withDirectoryOption(command: Command): Command {
  return command
    .option('--directory <source>', `a file, a URL or "none" (default: Chainlink's; env: FEEDWRIGHT_DIRECTORY)`)
    .setOptionValue('onWarning', warn)
}

export function withEnsOptions(command: Command): Command {
  return command
    .option('--ens-registry <address>', "the ENS registry, if not at ENS's own address", parse.address('the registry'))
    .option('--ens-root <name>', 'the name under which pairs are looked up (default: data.eth)')
}

/** They match what `EnsOptions` has besides the registry. */
export function withResolutionOptions(command: Command): Command {
  const privateGateway = new Option(
    '--private-gateway <origin>',
    'allow this ENS gateway a private address (env: FEEDWRIGHT_PRIVATE_GATEWAYS)',
  ).argParser(parse.list((text) => parseOrigin(text, '--private-gateway')))
  command
    .option(
      '--universal-resolver <address>',
      "what resolves names, if not ENS's own",
      parse.address('the Universal Resolver'),
    )
    .addOption(storedAs('privateGateways', privateGateway))
    .option('--no-ccip-read', 'ask no gateway for an off-chain name (env: FEEDWRIGHT_CCIP_READ=off)')
  // Commander's default of true would overrule the environment.
  return command.setOptionValue('ccipRead', undefined)
}

/** For a flag whose name in the library is not its own in camel case. */
export function storedAs(key: string, option: Option): Option {
  return Object.assign(option, { attributeName: () => key })
}

/** They match `SequencerOptions`. */
export function withSequencerOptions(command: Command): Command {
  return command
    .option(
      '--sequencer-feed <address>',
      'an L2\'s uptime feed, or "none" (default: the network\'s own)',
      parse.addressOrNone('the sequencer feed'),
    )
    .option('--grace-period <duration>', 'the wait after a sequencer comes back (default: 1h)', parse.seconds)
}

/** The network and the RPC nodes that the options and the environment name, and the network's own variable. */
export function targetOf(options: ChainOptions): { network?: Network; urls?: string[]; variable?: string } {
  const network = options.network === undefined ? undefined : networkNamed(options.network)
  const variable = network && `${network.name.toUpperCase().replaceAll('-', '_')}_RPC_URL`
  const fromEnvironment = (variable && process.env[variable]?.trim()) || process.env.ETH_RPC_URL?.trim()
  const urls = options.rpcUrl ?? (fromEnvironment ? parse.list(String)(fromEnvironment) : undefined)
  if (urls?.length === 0) throw invalidInput('the RPC URL is empty.')
  return { network, urls, variable }
}

/** Connects as the options say. There is no default but the local node: a public one would learn what is asked of it. */
export async function connectWith(options: ChainOptions, account?: Account): Promise<Client> {
  const { network, urls, variable } = targetOf(options)
  const open = async (urls: string[]): Promise<Client> =>
    followLastWrite(await connect({ urls, network, account }), urls)
  if (urls) return open(urls)

  if (network && network.name !== 'local') {
    throw invalidInput(`no RPC node is given for ${network.title}. Pass --rpc-url, or set ${variable}.`)
  }
  return open([LOCAL_RPC_URL]).catch((error: unknown) => {
    const own = causesOf(error).find((cause) => cause instanceof FeedwrightError)
    throw own
      ? new FeedwrightError(own.code, `${own.message} Pass --rpc-url, or start one with "feedwright dev".`)
      : error
  })
}
