import { homedir } from 'node:os'
import { join } from 'node:path'
import { type Command, Option } from 'commander'
import { type Account, type Address, type Client, isAddressEqual } from 'viem'
import { parseAddress } from '../../chain/address.js'
import { accountFromKey, accountFromKeystore, readPasswordFile } from '../../chain/keys.js'
import type { PlannedTransaction, WriteOptions } from '../../chain/write/write.js'
import { formatAmount } from '../../common/decimals.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { type JournalFile, openJournalFile } from '../journal-file.js'
import { note } from '../output/output.js'
import { type ChainOptions, connectWith, withChainOptions } from './chain-options.js'

export type SignerOptions = ChainOptions & {
  account?: string
  keystore?: string
  passwordFile?: string
  unlocked?: boolean
  from?: string
  yes?: boolean
}

/** These options change how a command runs, not what it does, so they may differ when it is resumed. */
const incidentalOptions =
  /^(rpcUrl|network|json|account|keystore|passwordFile|unlocked|from|yes|force|record|directory|onWarning|verif.*|etherscanApiKey)$/

/** The command that is running, and its journal once it has a signer. */
const running: { command?: unknown; journal?: JournalFile } = {}

/** Adds the chain's options too. */
export function withSignerOptions(command: Command): Command {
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
    .addOption(new Option('-f, --from <address>', "the sender's address").env('ETH_FROM'))
    .addOption(rawKey)
    .option('-y, --yes', 'spend on a mainnet without asking')
    .optionsGroup('Options:')
    .hook('preAction', () => {
      running.command = identityOf(command)
    })
    .hook('postAction', () => running.journal?.discard())
}

function identityOf(command: Command): unknown {
  const options = Object.entries(command.opts()).filter(([name]) => !incidentalOptions.test(name))
  const sorted = options.sort(([a], [b]) => (a < b ? -1 : 1))
  return [command.parent?.name(), command.name(), command.processedArgs, sorted]
}

/** A client that can sign and keeps a journal, and the hooks that ask before a mainnet transaction and report each one sent. */
export async function connectSigner(options: SignerOptions): Promise<{ client: Client; hooks: WriteOptions }> {
  running.journal = await openJournalFile(await connectWith(options, await loadAccount(options)), running.command)
  return {
    client: running.journal.client,
    hooks: {
      confirm: (transaction) => options.yes || !transaction.network.mainnet || confirmSpending(transaction),
      onSent: ({ action }, hash) => note(`sent ${hash} to ${action}`),
    },
  }
}

export async function loadAccount(options: SignerOptions): Promise<Account> {
  const from: Address | undefined = options.from ? parseAddress(options.from, 'the sender') : undefined
  if (options.unlocked) {
    if (!from) throw invalidInput('--unlocked needs --from, the account that the node signs for.')
    return { type: 'json-rpc', address: from }
  }

  const account = await loadKey(options)
  if (from && !isAddressEqual(from, account.address)) {
    throw invalidInput(`the sender is ${from}, but the key belongs to ${account.address}.`)
  }
  return account
}

/** Flags take precedence over the environment, so that a key left in a shell never overrides the chosen one. */
async function loadKey({ account, keystore, passwordFile }: SignerOptions): Promise<Account> {
  const { PRIVATE_KEY, ETH_KEYSTORE, ETH_KEYSTORE_ACCOUNT } = process.env
  const named = (name?: string): string | undefined => name && join(homedir(), '.foundry/keystores', name)

  const chosen = keystore ?? named(account)
  if (!chosen && PRIVATE_KEY?.trim()) return accountFromKey(PRIVATE_KEY, 'PRIVATE_KEY')
  const path = chosen || ETH_KEYSTORE || named(ETH_KEYSTORE_ACCOUNT)
  if (!path) {
    throw invalidInput('no key to sign with. Pass --account, --keystore or --unlocked --from, or set PRIVATE_KEY.')
  }

  return accountFromKeystore(path, async () => {
    if (passwordFile) return readPasswordFile(passwordFile)
    if (!process.stdin.isTTY) throw invalidInput(`${path} needs its password. Pass --password-file.`)
    const { default: password } = await import('@inquirer/password')
    return password({ message: `Password of ${path}:` }, { output: process.stderr })
  })
}

async function confirmSpending({ action, network, from, to, value, maxFee }: PlannedTransaction): Promise<boolean> {
  const money = (wei: bigint): string => `${formatAmount(wei, 18)} ${network.currency}`
  const cost = `${value > 0n ? `${money(value)} and ` : ''}up to ${money(maxFee)} in gas`
  const plan = `on ${network.title}, ${from} would spend ${cost} to ${action}${to ? ` (contract ${to})` : ''}`
  if (!process.stdin.isTTY) throw new FeedwrightError('declined', `${plan}. Pass --yes to send it.`)

  const { default: confirm } = await import('@inquirer/confirm')
  return confirm({ message: `Real money: ${plan}. Send it?`, default: false }, { output: process.stderr })
}
