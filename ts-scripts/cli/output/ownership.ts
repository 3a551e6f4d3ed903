import type { Address } from 'viem'
import { describeAccount, type OwnerAccount } from '../../feeds/owner/accounts.js'
import type { OwnedContract } from '../../feeds/owner/hand-over.js'
import type { RetainedPower } from '../../feeds/owner/retained-powers.js'
import { invocation } from '../invocation.js'
import type { ChainOptions } from '../options/chain-options.js'
import { print, printTable } from './output.js'

const LOCAL_URL = /^(http|ws):\/\/(127\.0\.0\.1|localhost):\d+\/?$/

/** @param stateOf What became of each contract. */
export function printContracts(contracts: readonly OwnedContract[], stateOf: (part: OwnedContract) => string): void {
  printTable(
    contracts.map((part) => [
      `${part.contract ?? 'Contract'}${part.role === 'proposed aggregator' ? ' (proposed)' : ''}`,
      part.address,
      stateOf(part),
    ]),
  )
}

export function printNewOwner(account: OwnerAccount): void {
  const { address, safe } = account
  print(`\n${address} is ${describeAccount(account)}${safe ? ':' : '.'}`)
  for (const signer of safe?.signers ?? []) print(`  signer  ${signer}`)
  for (const module of safe?.modules ?? []) print(`  module  ${module}`)
}

/** Says how the new owner accepts an offer. */
export function printHowToAccept(
  address: Address,
  newOwner: OwnerAccount,
  options: ChainOptions & { only?: boolean },
): void {
  const flags = [`--from ${newOwner.address}`, ...chainFlags(options), ...(options.only ? ['--only'] : [])]
  const command = `  ${invocation()} owner accept ${address} ${flags.join(' ')}`
  print('\nNothing changes until the new owner accepts.')
  if (newOwner.kind === 'key') {
    print(`It runs this with its key (--account, --keystore or PRIVATE_KEY):\n\n${command}`)
    return
  }
  print(
    newOwner.safe
      ? "Write the batch, then load it in the Safe's Transaction Builder, sign it and execute it:"
      : 'It must call acceptOwnership() on each contract. This writes those calls to a file:',
  )
  print(`\n${command} --safe-batch accept.json`)
}

/** A provider's URL may hold a key, so only a local one is repeated. */
function chainFlags({ network, rpcUrl: [url] = [] }: ChainOptions): string[] {
  return [
    ...(network ? [`--network ${network.trim()}`] : []),
    ...(url ? [`--rpc-url ${LOCAL_URL.test(url) ? url : '$RPC_URL'}`] : []),
  ]
}

export function printRetainedPowers(powers: readonly RetainedPower[]): void {
  for (const holder of new Set(powers.map(({ holder }) => holder))) {
    print(`\nThe hand-over does not end these powers of ${holder}:`)
    for (const { message } of powers.filter((power) => power.holder === holder)) print(`  - ${message}`)
  }
}
