import { type Command, Option } from 'commander'
import type { Address, Client } from 'viem'
import { networkNamed } from '../../chain/networks.js'
import { invalidInput } from '../../common/errors.js'
import { countOf } from '../../common/text.js'
import { type CoinOptions, coinOf, ETHER_COIN_TYPE, evmCoinOf } from '../../ens/coins.js'
import { hashEnsName, normalizeName } from '../../ens/names.js'
import type { EnsChange } from '../../ens/plan.js'
import { readEnsAddress, readEnsName, readEnsOwner, readEnsResolver, readEnsText } from '../../ens/read-name.js'
import { setEnsName, setEnsText } from '../../ens/write-name.js'
import { setEnsOwner } from '../../feeds/publish/give-name.js'
import { setEnsAddress } from '../../feeds/publish/move-name.js'
import { publishFeed } from '../../feeds/publish/publish-feed.js'
import {
  type ChainOptions,
  connectWith,
  storedAs,
  withChainOptions,
  withDirectoryOption,
  withRegistryOption,
  withResolutionOptions,
} from '../options/chain-options.js'
import * as parse from '../options/parsers.js'
import { type SignerOptions, withSignerOptions } from '../options/signer-options.js'
import { note, print, printFields, printResult, printTable } from '../output/output.js'
import { runWrite, type WriteHooks } from '../run-write.js'

type EraseOptions = SignerOptions & { erase?: boolean }

const NAME = 'an ENS name'

export const examples = [
  'ens address eth-usd.data.eth --rpc-url $RPC_URL',
  'ens address treasury.eth --coin-type btc',
  'ens name $ADDRESS --chain base',
  'ens owner treasury.eth',
  'ens resolver treasury.eth',
  'ens text treasury.eth url',
  'ens set-address pay.treasury.eth $ADDRESS --account me',
  'ens set-name treasury.eth --account me',
  'ens set-owner pay.treasury.eth $ADDRESS --account me',
  'ens set-text treasury.eth url https://example.org --account me',
  'ens publish-feed $FEED --ens-root feeds.treasury.eth --account me',
  'ens namehash eth-usd.data.eth',
]

export function define(ens: Command): void {
  const subcommand = (name: string, summary: string): Command =>
    withResolutionOptions(withRegistryOption(ens.command(name).description(summary)))

  defineReads((name, summary) => withChainOptions(subcommand(name, summary)))
  defineWrites((name, summary) =>
    withSignerOptions(subcommand(name, summary)).option(
      '--take-over',
      'as the owner of the parent name, take a subdomain from its current owner',
    ),
  )

  ens
    .command('namehash')
    .description('normalise a name and hash it; this needs no RPC node')
    .argument('<name>', NAME)
    .option('--json', 'print JSON')
    .action((typed: string, options: ChainOptions) => {
      const hashed = hashEnsName(typed)
      printResult(options, hashed, () => printFields({ Name: hashed.name, Node: hashed.node }))
    })
}

function defineReads(subcommand: (name: string, summary: string) => Command): void {
  const onName = (name: string, summary: string): Command =>
    subcommand(name, summary).argument('<name>', NAME, normalizeName)

  withCoinOptions(onName('address', 'show the address that a name points to')).action(
    async (name: string, options: ChainOptions & CoinOptions) => {
      const { coinType, record } = await coinOf(options)
      const address = await readEnsAddress(await connectWith(options), { ...options, name })
      const fields = address ? { Name: name, Address: address } : `${name} has no ${record.what}.`
      printFound(options, { name, coinType, address }, fields)
    },
  )

  withCoinOptions(subcommand('name', "show an address's primary name: its reverse name, if that points back to it"))
    .argument('<address>', 'an account or a contract', parse.address('the address'))
    .action(async (address: Address, options: ChainOptions & CoinOptions) => {
      const { coinType } = await evmCoinOf(options)
      const where = coinType === ETHER_COIN_TYPE ? '' : ` for coin type ${coinType}`
      const name = await readEnsName(await connectWith(options), { ...options, address })
      printFound(
        options,
        { address, name },
        name ? { Address: address, Name: name } : `${address} has no reverse name${where}.`,
      )
    })

  onName('owner', 'show who manages a name').action(async (name: string, options: ChainOptions) => {
    const { owner, wrapper } = await readEnsOwner(await connectWith(options), { ...options, name })
    const fields = owner ? { Name: name, Owner: owner, 'Wrapped in': wrapper ?? undefined } : `nobody owns ${name}.`
    printFound(options, { name, owner, wrapper }, fields)
  })

  onName('resolver', "show the contract that holds a name's records").action(
    async (name: string, options: ChainOptions) => {
      const { resolver, wildcard } = await readEnsResolver(await connectWith(options), { ...options, name })
      const shown = wildcard ? `${resolver} (a wildcard resolver above it)` : resolver
      printFound(options, { name, resolver, wildcard }, { Name: name, Resolver: shown })
    },
  )

  onName('text', 'show a text record')
    .argument('<key>', "the record's key, such as url or description")
    .action(async (name: string, key: string, options: ChainOptions) => {
      const value = await readEnsText(await connectWith(options), { ...options, name, key })
      const fields = value ? { Name: name, Key: key, Value: value } : `${name} has no text "${key}".`
      printFound(options, { name, key, value }, fields)
    })
}

function defineWrites(subcommand: (name: string, summary: string) => Command): void {
  const onRecord = (name: string, summary: string): Command =>
    subcommand(name, summary).option(
      '--resolver <address>',
      "set the name's resolver (default: its current one, or else a parent's, or else the public resolver)",
      parse.address('the resolver'),
    )

  withCoinOptions(onRecord('set-address', 'point a name at an address, creating any missing subdomains'))
    .argument('<name>', NAME, normalizeName)
    .argument('[address]', "the address (default: the name's owner)")
    .option('--erase', 'erase the record')
    .action(async (name: string, typed: string | undefined, options: EraseOptions & CoinOptions) => {
      const address = valueOrErase(typed, options, 'an address')
      await runChange(
        options,
        (client, hooks) => setEnsAddress(client, { ...options, ...hooks, name, address }),
        (change) => printFields({ Name: name, Address: change.address ?? 'none' }),
      )
    })

  withCoinOptions(onRecord('set-name', "set the signer's reverse name"))
    .argument('[name]', 'a name that points to the signer, or has no address yet', normalizeName)
    .option('--erase', 'erase the record')
    .action(async (typed: string | undefined, options: EraseOptions) => {
      const name = valueOrErase(typed, options, 'a name')
      if (name === undefined) throw invalidInput('give the name, or pass --erase.')
      await runChange(
        options,
        (client, hooks) => setEnsName(client, { ...options, ...hooks, name }),
        (change) => printFields({ Address: change.address, Name: name ?? 'none' }),
      )
    })

  subcommand('set-owner', 'give a name to an account, creating any missing subdomains')
    .argument('<name>', NAME, normalizeName)
    .argument(
      '[owner]',
      'an address, or "none" to give the name up (default: its parent\'s owner)',
      parse.addressOrNone('the owner'),
    )
    .action(async (name: string, owner: Address | undefined, options: SignerOptions) => {
      await runChange(
        options,
        (client, hooks) => setEnsOwner(client, { ...options, ...hooks, name, owner }),
        (change) => printFields({ Name: name, Owner: change.owner ?? 'none' }),
      )
    })

  onRecord('set-text', 'set a text record')
    .argument('<name>', NAME, normalizeName)
    .argument('<key>', "the record's key, such as url or description")
    .argument('[value]', 'the text')
    .option('--erase', 'erase the record')
    .action(async (name: string, key: string, typed: string | undefined, options: EraseOptions) => {
      const value = valueOrErase(typed, options, 'a value')
      if (value === undefined) throw invalidInput('give the value, or pass --erase.')
      await runChange(
        options,
        (client, hooks) => setEnsText(client, { ...options, ...hooks, name, key, value }),
        (change) => printFields({ Name: name, Key: key, Value: change.value ?? 'none' }),
      )
    })

  withDirectoryOption(onRecord('publish-feed', "create or update a feed's ENS records, in the layout of data.eth"))
    .argument('<feed>', `the feed's proxy: ${parse.FEED_HELP}`)
    .option('--name <name>', "an ENS name or a pair (default: the one given, or the pair in the feed's description)")
    .option('--ens-root <name>', 'the ENS name under which pairs are published (default: data.eth)')
    .option('--replace', 'repoint a name that already points to another address')
    .action(async (feed: string, options: SignerOptions) => {
      await runChange(
        options,
        (client, hooks) => publishFeed(client, { ...options, ...hooks, feed }),
        (published) =>
          printTable([
            ['NAME', 'ADDRESS', 'STATE'],
            ...published.records.map(({ name, address, changed }) => [
              name,
              address ?? 'none',
              changed ? 'set' : 'unchanged',
            ]),
          ]),
      )
    })
}

/** The options match `CoinOptions`. */
function withCoinOptions(command: Command): Command {
  const chain = new Option('--chain <chain>', "an EVM chain's name or id, such as base, instead of --coin-type")
  chain.argParser((text) => (/^\d+$/.test(text.trim()) ? Number(text) : networkNamed(text).chainId))
  return command
    .option('--coin-type <coin>', 'a symbol such as btc, a SLIP-44 or ENSIP-11 number, or "default" for any EVM chain')
    .addOption(storedAs('chainId', chain))
}

function valueOrErase(typed: string | undefined, { erase }: EraseOptions, what: string): string | null | undefined {
  if (erase && typed !== undefined) throw invalidInput(`give ${what} or pass --erase, not both.`)
  return erase ? null : typed
}

/** Prints the fields that were found. If `fields` is a string, it says what is missing and the command fails. */
function printFound(options: ChainOptions, result: object, fields: Record<string, string | undefined> | string): void {
  printResult(options, result, () => typeof fields === 'string' || printFields(fields))
  if (typeof fields !== 'string') return
  note(fields)
  process.exitCode = 1
}

function runChange<Change extends EnsChange>(
  options: SignerOptions,
  work: (client: Client, hooks: WriteHooks) => Promise<Change>,
  printState: (change: Change) => void,
): Promise<void> {
  return runWrite(options, work, (change) => {
    const { length } = change.transactionHashes
    printState(change)
    print(length === 0 ? 'Nothing needed to change.' : `Sent ${countOf(length, 'transaction')}.`)
  })
}
