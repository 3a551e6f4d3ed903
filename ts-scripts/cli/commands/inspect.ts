import { type Command, InvalidArgumentError } from 'commander'
import { type Address, type Client, type Hash, isHash } from 'viem'
import { type Network, networkOf } from '../../chain/networks.js'
import { FeedwrightError, messageOf } from '../../common/errors.js'
import { countOf, printable } from '../../common/text.js'
import { describeEachFault } from '../../feeds/flux/known-faults.js'
import { readers } from '../../feeds/inspect/contracts.js'
import {
  type InspectContractParameters,
  type Inspection,
  inspectWithRows,
} from '../../feeds/inspect/inspect-contract.js'
import { withArticle } from '../../feeds/inspect/text.js'
import { describeAccount, type OwnerAccount } from '../../feeds/owner/accounts.js'
import { findRecord } from '../../feeds/records/records.js'
import type { SettingRow } from '../../feeds/settings/rows.js'
import { type ChainOptions, connectWith, withChainOptions, withDirectoryOption } from '../options/chain-options.js'
import * as parse from '../options/parsers.js'
import { print, printResult, printTable, warn } from '../output/output.js'

type Options = ChainOptions & Omit<InspectContractParameters, 'address'> & { strict?: boolean }
type Ours = Extract<Inspection, { codeMatches: true }>

export const examples = ['inspect $FUND_ME --network sepolia', 'inspect $FUND_ME --strict --json --rpc-url $RPC_URL']

export function define(command: Command): void {
  command
    .description(
      "check that a contract is ours, and show its settings and owner; exit with 1 unless it is ours and accepts its feed's price",
    )
    .argument('<address>', "the contract's address or label", parse.address('the contract'))
    .option(
      '--creation-transaction <hash>',
      "the transaction that created it, to check that our constructor ran (default: its record's)",
      parseHash,
    )
    .option('--strict', 'exit with 1 on a warning or a known fault too')
  withChainOptions(withDirectoryOption(command)).action(run)
}

function parseHash(typed: string): Hash {
  const text = typed.trim()
  if (!isHash(text)) throw new InvalidArgumentError("A transaction's hash is 0x and 64 hex digits.")
  return text
}

async function run(address: Address, options: Options): Promise<void> {
  const client = await connectWith(options)
  const network = await networkOf(client)
  const { inspection, rows } = await inspectWithRecord(client, network, { ...options, address })

  const faults = inspection.codeMatches ? inspection.knownFaults.flatMap(describeEachFault) : []
  const concerns = [...inspection.warnings, ...faults]
  printResult(options, inspection, () => {
    print(`${address} on ${network.title}, at block ${inspection.blockNumber}\n`)
    if (inspection.codeMatches) printOurs(inspection, rows)
    for (const warning of inspection.warnings) print(printable(`Warning: ${warning}.`))
    for (const fault of faults) print(`Known fault: ${fault}.`)
    if (concerns.length > 0) print()
    print(printable(verdictOf(inspection, concerns.length)))
  })
  if (inspection.verdict !== 'ok' || (options.strict && concerns.length > 0)) process.exitCode = 1
}

/** A record is only a help, so one that is damaged or from a fork does not stop the check. */
async function inspectWithRecord(
  client: Client,
  { chainId }: Network,
  parameters: InspectContractParameters,
): ReturnType<typeof inspectWithRows> {
  if (parameters.creationTransaction) return inspectWithRows(client, parameters)
  const record = await findRecord(chainId, parameters.address).catch((error: unknown) => warn(messageOf(error)))
  try {
    return await inspectWithRows(client, { ...parameters, creationTransaction: record?.transactionHash })
  } catch (error) {
    if (!(error instanceof FeedwrightError) || error.code !== 'not-its-creation') throw error
    warn(`${error.message} That hash is from its record.`)
    return inspectWithRows(client, parameters)
  }
}

function printOurs(found: Ours, rows: SettingRow[]): void {
  const { contract, match, version, release, build, current, ownerAccount, pendingOwnerAccount } = found
  const origin = release.startsWith('build-') ? `build ${build}` : `release ${release}`
  const fields = {
    Contract: contract === 'Operator' ? "Chainlink's Operator, as Feedwright builds it" : contract,
    Release: `Feedwright ${version}, ${origin} (${current ? 'this version' : 'earlier than this version'})`,
    Code:
      match === 'exact'
        ? 'matches ours exactly'
        : 'matches ours but for the metadata hash, as when it is built from another folder; it behaves the same',
    Creation: found.creationChecked
      ? 'by our constructor'
      : readers[contract].hasOwner && 'not checked; pass --creation-transaction to check that our constructor ran',
  }
  const owners = {
    Owner: ownerAccount ? describeOwner(ownerAccount) : !found.campaign && 'none',
    'Pending owner': pendingOwnerAccount ? describeOwner(pendingOwnerAccount) : ownerAccount && 'none',
    ...(found.campaign ? campaignFields(found.campaign) : { Price: describePrice(found) }),
  }
  const linesOf = (each: object): string[][] => Object.entries(each).filter(([, text]) => text)
  const settings = rows
    .filter(({ key }) => key !== 'owner')
    .flatMap(({ label, value, text, changeable }) =>
      (Array.isArray(value) ? (value.length > 0 ? value : ['none']) : [text]).map((item, i) =>
        i > 0 ? ['', item] : [label, changeable ? `${item} (can change)` : item],
      ),
    )
  printTable([...linesOf(fields), [], ...settings, [], ...linesOf(owners)])
  print()
}

function campaignFields({ factory, state, usd, assets }: NonNullable<Ours['campaign']>): Record<string, string> {
  const prices = assets.map((asset) => [
    `Price of ${assets.filter(({ symbol }) => symbol === asset.symbol).length > 1 ? asset.token : asset.symbol}`,
    asset.status === 'refusing' ? `refused: ${asset.reason}` : `accepted: ${asset.price}`,
  ])
  return {
    Factory: factory,
    State: `${state}, with $${usd.raised} of $${usd.goal} raised`,
    ...Object.fromEntries(prices),
  }
}

/** Any contract can answer as a Safe does. */
function describeOwner(account: OwnerAccount): string {
  return `${account.address}, ${account.safe ? 'by its own answers ' : ''}${describeAccount(account)}`
}

function describePrice({ address, contract, acceptsPrice, price, refusal }: Ours): string | undefined {
  if (refusal) return `refused: ${refusal.reason}`
  if (acceptsPrice) return price ? `accepted: ${price}` : 'accepted'
  return readers[contract].isFeed ? `it checks none itself; run "feedwright doctor ${address}"` : undefined
}

function verdictOf(found: Inspection, concerns: number): string {
  if (found.codeMatches) {
    const genuine = `This is a genuine ${found.contract}`
    const caveat = concerns > 0 ? ` Read the ${countOf(concerns, 'warning')} above before you rely on it.` : ''
    if (found.refusal?.code === 'NotACampaign') return `NOT A CAMPAIGN. It is ours, but ${found.refusal.reason}.`
    if (found.refusal) return `REFUSING. ${genuine}, but it refuses its feed's price: ${found.refusal.reason}.${caveat}`
    const level = concerns > 0 ? 'OK, WITH WARNINGS' : 'OK'
    return `${level}. ${genuine}${found.acceptsPrice ? ", and it accepts its feed's price" : ''}.${caveat}`
  }

  const { verdict, seems, resembles, reason } = found
  const sentence = `${reason.charAt(0).toUpperCase()}${reason.slice(1)}.`
  if (!resembles) return `${seems === 'no-code' ? 'NO CONTRACT' : 'NOT OURS'}. ${sentence}`
  const claims = `Its settings are not shown, since they would be only its own claims.`
  if (verdict === 'unconfirmed') return `NOT CONFIRMED. ${sentence} ${claims}`
  return `NOT OURS. Do not trust it as ${withArticle(resembles)}. ${sentence} ${claims}`
}
