import { homedir } from 'node:os'
import { join } from 'node:path'
import { type Command, Option } from 'commander'
import { type Account, type Address, type Client, isAddressEqual } from 'viem'
import { parseAddress } from '../../chain/address.js'
import { accountFromKey, accountFromKeystore, addressOfKeystore, readPasswordFile } from '../../chain/keys.js'
import { invalidInput } from '../../common/errors.js'
import { type JournalFile, openJournalFile, readJournalFile } from '../journal-file.js'
import { type ChainOptions, connectWith, withChainOptions } from './chain-options.js'
import * as parse from './parsers.js'

export type SignerOptions = ChainOptions & {
  account?: string
  keystore?: string
  passwordFile?: string
  unlocked?: boolean
  from?: string
  yes?: boolean
  dryRun?: boolean
  safeBatch?: string
  strict?: boolean
}

/** These options change how a command runs, not what it does, so they may differ when it is resumed. */
const incidentalOptions =
  /^(rpcUrl|network|json|account|keystore|passwordFile|unlocked|from|yes|dryRun|safeBatch|strict|force|record|directory|onWarning|verif.*|etherscanApiKey)$/

/** The command that is running, and its journal once it has a signer. */
const running: { command?: unknown; journal?: JournalFile } = {}

/** The options of a command that sends its transactions through `runWrite`. */
export function withSignerOptions(command: Command): Command {
  return withKeyOptions(command)
    .optionsGroup('Signer options:')
    .option('--strict', 'send nothing if there is any warning')
    .option('--dry-run', 'show the transactions and their cost, and send nothing; it needs only --from')
    .option(
      '--safe-batch <file>',
      "write the transactions as a batch for Safe's Transaction Builder; --from is the Safe",
    )
    .optionsGroup('Options:')
    .hook('preAction', () => {
      running.command = identityOf(command)
    })
    .hook('postAction', () => running.journal?.discard())
}

/** The options that choose a key, and the chain's. */
export function withKeyOptions(command: Command): Command {
  const rawKey = new Option('--private-key <key>').hideHelp().argParser(() => {
    throw invalidInput('other users can read a key on the command line. Set PRIVATE_KEY, or pass --account.')
  })
  return withChainOptions(command)
    .optionsGroup('Signer options:')
    .addOption(
      new Option(
        '--account <name>',
        'sign with this keystore in ~/.foundry/keystores; or set PRIVATE_KEY (env: ETH_KEYSTORE_ACCOUNT)',
      ).conflicts(['keystore', 'unlocked']),
    )
    .addOption(
      new Option('--keystore <file>', 'sign with this encrypted keystore file (env: ETH_KEYSTORE)').conflicts(
        'unlocked',
      ),
    )
    .addOption(
      new Option('--password-file <file>', "a file with the keystore's password; without it you are prompted").env(
        'ETH_PASSWORD',
      ),
    )
    .option('--unlocked', 'let the RPC node sign for --from, as anvil does')
    .addOption(
      new Option('-f, --from <address>', "the sender's address")
        .env('ETH_FROM')
        .argParser((text) => text && parse.address('the sender')(text)),
    )
    .addOption(rawKey)
    .option('-y, --yes', 'spend on a mainnet without asking')
    .optionsGroup('Options:')
}

function identityOf(command: Command): unknown {
  const options = Object.entries(command.opts()).filter(([name]) => !incidentalOptions.test(name))
  const sorted = options.sort(([a], [b]) => (a < b ? -1 : 1))
  return [command.parent?.name(), command.name(), command.processedArgs, sorted]
}

/** A client that can sign and keeps a journal. */
export async function connectSigner(options: SignerOptions): Promise<Client> {
  const account = await loadAccount(options, options.from ? ' If --from is a Safe, add --safe-batch FILE.' : '')
  running.journal = await openJournalFile(await connectWith(options, account), running.command)
  return running.journal.client
}

/** A client for a dry run. It has the sender's address and no key, and writes no file. */
export async function connectSender(options: SignerOptions): Promise<Client> {
  const client = await connectWith(options, { type: 'json-rpc', address: await senderOf(options) }, true)
  return readJournalFile(client, running.command)
}

async function senderOf(options: SignerOptions): Promise<Address> {
  if (options.from) return parseAddress(options.from, 'the sender')
  if (options.safeBatch !== undefined) throw invalidInput("--safe-batch needs --from, the Safe's address.")
  const source = options.unlocked ? undefined : keySourceOf(options)
  if (!source) throw invalidInput("--dry-run needs --from, the sender's address.")
  if (source.privateKey !== undefined || options.passwordFile) return (await loadKey(options)).address

  const address = await addressOfKeystore(source.path)
  if (address) return address
  throw invalidInput(`${source.path} does not show its address, and a dry run asks for no password. Pass --from.`)
}

/** @param advice Ends the error if there is no key for the sender. */
export async function loadAccount(options: SignerOptions, advice = ''): Promise<Account> {
  const from: Address | undefined = options.from ? parseAddress(options.from, 'the sender') : undefined
  if (options.unlocked) {
    if (!from) throw invalidInput('--unlocked needs --from, the account that the node signs for.')
    return { type: 'json-rpc', address: from }
  }

  const account = await loadKey(options, advice)
  if (from && !isAddressEqual(from, account.address)) {
    throw invalidInput(`the sender is ${from}, but the key belongs to ${account.address}.${advice}`)
  }
  return account
}

type KeySource = { privateKey: string } | { privateKey?: undefined; path: string }

/** Flags take precedence over the environment, so that a key left in a shell never overrides the chosen one. */
function keySourceOf({ account, keystore }: SignerOptions): KeySource | undefined {
  const { PRIVATE_KEY, ETH_KEYSTORE, ETH_KEYSTORE_ACCOUNT } = process.env
  const named = (name?: string): string | undefined => name && join(homedir(), '.foundry/keystores', name)

  const chosen = keystore ?? named(account)
  if (!chosen && PRIVATE_KEY?.trim()) return { privateKey: PRIVATE_KEY }
  const path = chosen || ETH_KEYSTORE || named(ETH_KEYSTORE_ACCOUNT)
  return path ? { path } : undefined
}

async function loadKey(options: SignerOptions, advice = ''): Promise<Account> {
  const source = keySourceOf(options)
  if (!source) {
    throw invalidInput(
      `no key to sign with. Pass --account, --keystore or --unlocked --from, or set PRIVATE_KEY.${advice}`,
    )
  }
  if (source.privateKey !== undefined) return accountFromKey(source.privateKey, 'PRIVATE_KEY')

  const { path } = source
  const { passwordFile } = options
  return accountFromKeystore(path, async () => {
    if (passwordFile) return readPasswordFile(passwordFile)
    if (!process.stdin.isTTY) throw invalidInput(`${path} needs its password. Pass --password-file.`)
    const { default: password } = await import('@inquirer/password')
    return password({ message: `Password of ${path}:` }, { output: process.stderr })
  })
}
