import type { Command } from 'commander'
import type { Address } from 'viem'
import { accountOf } from '../../chain/write/write.js'
import { type AcceptedOwnership, acceptOwnership } from '../../feeds/owner/accept-ownership.js'
import type { OwnershipChange } from '../../feeds/owner/hand-over.js'
import {
  cancelOwnershipTransfer,
  type OwnershipOffer,
  transferOwnership,
} from '../../feeds/owner/transfer-ownership.js'
import { withEnsOptions, withResolutionOptions } from '../options/chain-options.js'
import * as parse from '../options/parsers.js'
import { type SignerOptions, withSignerOptions } from '../options/signer-options.js'
import { print } from '../output/output.js'
import { printContracts, printHowToAccept, printNewOwner, printRetainedPowers } from '../output/ownership.js'
import { runWrite } from '../run-write.js'

type Options = SignerOptions & { only?: boolean }

export const examples = [
  'owner transfer $FUND_ME $SAFE --network sepolia --account me',
  'owner transfer $FEED $NEW_OWNER --only --account me',
  'owner accept $FEED --network sepolia --account new-owner',
  'owner cancel $FUND_ME --network sepolia --account me',
]

export function define(parent: Command): void {
  const subcommand = (name: string, summary: string): Command =>
    parent
      .command(name)
      .description(summary)
      .argument(
        '<address>',
        "the contract; a feed's proxy stands for its aggregators too",
        parse.address('the contract'),
      )
      .option('--only', "leave out the aggregators behind a feed's proxy")
  const withNameOptions = (command: Command): Command =>
    withResolutionOptions(withEnsOptions(command)).option(
      '--name <name>',
      "the feed's ENS name, to check whether the former owner keeps it (default: its pair)",
    )

  withSignerOptions(withNameOptions(subcommand('transfer', 'offer a contract to a new owner, who must accept it')))
    .argument('<new-owner>', 'the address of a Safe or of a key', parse.address('the new owner'))
    .action(async (address: Address, newOwner: Address, options: Options) => {
      await runWrite(
        options,
        (client, hooks) => transferOwnership(client, { ...options, ...hooks, address, newOwner }),
        (offer) => printOffer(offer, options),
        ({ newOwner, retainedPowers }) => {
          printNewOwner(newOwner)
          printRetainedPowers(retainedPowers)
          print('\nNothing would change until the new owner accepts.\n')
        },
      )
    })

  withSignerOptions(withNameOptions(subcommand('accept', 'accept a contract that was offered to you'))).action(
    async (address: Address, options: Options) => {
      await runWrite(
        options,
        (client, hooks) => acceptOwnership(client, { ...options, ...hooks, address }),
        (accepted, client) => printAccepted(accepted, accountOf(client).address),
        ({ retainedPowers }) => printRetainedPowers(retainedPowers),
      )
    },
  )

  withSignerOptions(subcommand('cancel', 'cancel an offer that has not been accepted')).action(
    async (address: Address, options: Options) => {
      await runWrite(
        options,
        (client, hooks) => cancelOwnershipTransfer(client, { ...options, ...hooks, address }),
        printCancelled,
      )
    },
  )
}

function printOffer(offer: OwnershipOffer, options: Options): void {
  const { address, contracts, newOwner, retainedPowers } = offer
  printIfIdle(offer)
  printContracts(contracts, ({ owner, pendingOwner, transactionHash }) => {
    if (owner === newOwner.address) return `already owned by ${owner}`
    if (pendingOwner !== newOwner.address) return `NOT offered: it stays with ${owner}`
    return `${transactionHash ? '' : 'already '}offered to ${pendingOwner}`
  })
  if (options.only) print('With --only, any aggregator behind it keeps its owner.')
  else if (contracts[0]?.contract === 'FluxAggregator') print('A proxy in front of it keeps its owner.')
  printNewOwner(newOwner)
  printRetainedPowers(retainedPowers)
  if (contracts.some(({ pendingOwner }) => pendingOwner === newOwner.address))
    printHowToAccept(address, newOwner, options)
}

function printAccepted(accepted: AcceptedOwnership, sender: Address): void {
  printIfIdle(accepted)
  printContracts(accepted.contracts, ({ owner, transactionHash }) => {
    if (owner !== sender) return `NOT accepted: it stays with ${owner}`
    return `${transactionHash ? 'accepted' : 'already owned'} by ${owner}`
  })
  printRetainedPowers(accepted.retainedPowers)
}

function printCancelled(change: OwnershipChange): void {
  printIfIdle(change)
  printContracts(change.contracts, ({ owner, pendingOwner, transactionHash }) => {
    if (pendingOwner) return `still offered to ${pendingOwner}, by ${owner}`
    return `${transactionHash ? 'offer cancelled' : 'not offered'}; its owner is ${owner}`
  })
}

function printIfIdle({ transactionHashes }: OwnershipChange): void {
  if (transactionHashes.length === 0) print('There is nothing to do.')
}
