import type { Command } from 'commander'
import type { Address, Client, Hash, Hex } from 'viem'
import { networkOf } from '../../chain/networks.js'
import { messageOf } from '../../common/errors.js'
import { isOnChain } from '../../feeds/records/on-chain.js'
import { findRecord } from '../../feeds/records/records.js'
import { connectVerifier } from '../../feeds/verify/connect-verifier.js'
import type { Creation } from '../../feeds/verify/verifier.js'
import { partsOf, verifyWithAggregator } from '../../feeds/verify/verify-contract.js'
import { type ChainOptions, connectWith, withChainOptions } from '../options/chain-options.js'
import * as parse from '../options/parsers.js'
import { chooseVerifier, type VerifierFlags, withVerifierOptions } from '../options/verify-options.js'
import { note, printResult, warn } from '../output/output.js'
import { printVerifications, reportFailures } from '../verify/report.js'

type Options = ChainOptions & VerifierFlags & { constructorArgs?: Hex; creationTransactionHash?: Hash }

export const examples = [
  'verify $FUNDME --network sepolia',
  'verify $FEED --verifier sourcify --rpc-url $RPC_URL',
  'verify $FEED --verifier blockscout --verifier-url http://localhost',
]

export function define(command: Command): void {
  command
    .argument(
      '<address>',
      "one of our contracts, or its label; a feed's proxy includes its aggregator",
      parse.address('the contract'),
    )
    .option('--constructor-args <hex>', 'the ABI-encoded constructor arguments (default: recorded or found)', parseHex)
    .option(
      '--creation-transaction-hash <hash>',
      'the transaction that created it (default: recorded or found)',
      parseHex,
    )
  withChainOptions(withVerifierOptions(command)).action(run)
}

/** Explorers show arguments without the prefix. */
function parseHex(text: string): string {
  return `0x${text.trim().replace(/^0x/i, '')}`
}

async function run(address: Address, options: Options): Promise<void> {
  const chosen = chooseVerifier(options, process.env)
  const client = await connectWith(options)
  const result = await verifyWithAggregator(client, await connectVerifier(client, chosen), {
    address,
    constructorArguments: options.constructorArgs,
    creationTransactionHash: options.creationTransactionHash,
    timeout: options.verifierTimeout,
    recorded: (address) => recordedCreation(client, address),
    onWarning: warn,
    onStatus: note,
  })
  printResult(options, result, () => printVerifications(partsOf(result)))
  reportFailures(partsOf(result), 'It is safe to run this command again.')
}

/** A trial on a fork may have recorded another contract at the same address. */
async function recordedCreation(client: Client, address: Address): Promise<Creation | undefined> {
  try {
    const record = await findRecord((await networkOf(client)).chainId, address)
    if (!record || !(await isOnChain(client, record))) return undefined
    return { transactionHash: record.transactionHash, constructorArguments: record.constructorArguments }
  } catch (error) {
    warn(`${messageOf(error)} Going on without the record.`)
    return undefined
  }
}
