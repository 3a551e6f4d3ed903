import { type Command, Option } from 'commander'
import { type Address, type Client, type Hash, isHash } from 'viem'
import { parseAddress } from '../../chain/address.js'
import { networkNamed, networkOf, networkWithId } from '../../chain/networks.js'
import { FeedwrightError, invalidInput, messageOf } from '../../common/errors.js'
import { quote } from '../../common/quote.js'
import { countOf } from '../../common/text.js'
import { addExisting } from '../../feeds/records/add-existing.js'
import { applyLabel, claimLabel } from '../../feeds/records/claim-label.js'
import { type DeploymentRecord, recordsIn } from '../../feeds/records/format.js'
import { parseLabel } from '../../feeds/records/label.js'
import { isOnChain, LOCAL_CHAIN_ID } from '../../feeds/records/on-chain.js'
import { changeRecords, isSameDeployment, type RecordedDeployment, recordOf } from '../../feeds/records/records.js'
import { inWorkingFolder, storage } from '../../feeds/records/storage.js'
import { type ChainOptions, connectWith, targetOf, withChainOptions } from '../options/chain-options.js'
import * as parse from '../options/parsers.js'
import { note, print, printResult, printTable, warn } from '../output/output.js'
import { type ChainRecords, readAllChains, readChain, suggestLabels } from '../records/resolve-labels.js'

type Options = ChainOptions & { chainId?: number; name?: string }
type Listed = RecordedDeployment & { onChain?: boolean }

export const examples = [
  'deployments list',
  'deployments list --network sepolia --json',
  'deployments import',
  'deployments import broadcast/DeployFundMe.s.sol --name donations',
  'deployments add $SAFE --name treasury --network sepolia',
  'deployments label donations donations-2026',
]

export function define(deployments: Command): void {
  const subcommand = (name: string, summary: string): Command =>
    withChainOptions(deployments.command(name).description(summary))
  const withChainId = (command: Command): Command =>
    command.addOption(
      new Option('--chain-id <id>', 'only this chain, as with --network')
        .argParser(parse.integer('the chain id', 1, Number.MAX_SAFE_INTEGER))
        .conflicts('network'),
    )

  withChainId(subcommand('list', 'list the records; with --rpc-url, also check that each is on the chain')).action(list)

  withChainId(subcommand('import', 'record what "forge script --broadcast" deployed; an RPC node is optional'))
    .argument('[path]', "a broadcast's file, or a folder of them (default: broadcast)")
    .option('--name <label>', "label the script's main contract", parseLabel)
    .action(importBroadcasts)

  subcommand('add', 'record a contract that is on the chain already')
    .argument('<address>', "the contract's address", parse.address('the contract'))
    .option('--name <label>', 'label it', parseLabel)
    .option('--transaction <hash>', 'the transaction that deployed it (default: search the chain)', parseHash)
    .action(add)

  withChainId(subcommand('label', 'give an entry a label, or another one; this needs no RPC node'))
    .argument('<entry>', "the entry's address or label")
    .argument('<label>', 'its new label', parseLabel)
    .action(relabel)
}

async function list(options: Options): Promise<void> {
  const { files, client } = await chosenFiles(options)
  const listed: Listed[] = []
  for (const { chainId, records } of files) {
    for (const record of records)
      listed.push({ chainId, ...record, onChain: client && (await isOnChain(client, record)) })
  }
  await printRecords(options, listed, listed)

  const errors = files.flatMap(({ error }) => (error ? [messageOf(error)] : []))
  reportErrors(errors)
  if (listed.length > 0 || errors.length > 0) return
  const where = files[0] ? storage.pathOf(files[0].chainId) : inWorkingFolder('deployments')
  note(`nothing is recorded in ${where}. A deployment on the local chain is recorded only if it has a --name.`)
}

async function importBroadcasts(typed: string | undefined, options: Options): Promise<void> {
  const [{ readBroadcasts }, { importRuns }] = await Promise.all([
    import('../records/broadcast-files.js'),
    import('../../feeds/records/import-runs.js'),
  ])
  const path = inWorkingFolder(typed ?? 'broadcast')
  const { runs, isFolder, errors } = await readBroadcasts(path)
  reportErrors(errors)
  const client = targetOf(options).urls ? await connectWith(options) : undefined
  const only = await chosenChain(options, options.rpcUrl && client)

  const wanted = runs.filter(({ chain }) => (only ? chain === only : !isFolder || chain !== LOCAL_CHAIN_ID))
  if (wanted.length === 0) {
    const others = [...new Set(runs.map(({ chain }) => chain))]
    const remedy = others.length > 0 ? ` Pass --chain-id ${others.join(' or ')} for those that it has.` : ''
    const where = only ? `on chain ${only}` : 'off the local chain'
    throw new FeedwrightError('nothing-to-import', `${path} has no broadcast ${where}.${remedy}`)
  }

  const imported = await importRuns(wanted, { client, name: options.name })
  const { added, known, skipped } = imported
  for (const { contract, address, reason } of skipped) warn(`left out the ${contract} at ${address}: ${reason}.`)
  const all = [...known, ...added]
  if (all.length === 0) throw new FeedwrightError('nothing-to-import', `${path} shows no deployed contract.`)

  await printRecords(options, imported, all)
  note(`added ${countOf(added.length, 'contract')}${known.length > 0 ? `; ${known.length} recorded already` : ''}.`)
  if (added.some(({ chainId }) => chainId !== client?.chain?.id)) {
    note('without a node, a run on a fork looks like a real one. To check: feedwright deployments list --rpc-url URL')
  }
  if (all.some(({ settings = {} }) => Object.keys(settings).some((key) => key.endsWith('Raw')))) {
    note("some settings are in raw units, as a feed's or a token's decimals are unknown. Import again with --rpc-url.")
  }
}

async function add(address: Address, options: Options & { transaction?: Hash }): Promise<void> {
  const client = await connectWith(options)
  const { record, isNew } = await addExisting(client, {
    address,
    name: options.name,
    transactionHash: options.transaction,
  })
  await printRecords(options, record, [record])
  if (!isNew) note('it was recorded already.')
  if (!record.transactionHash) note('its deployment was not found. If you know the transaction, add --transaction.')
}

async function relabel(typed: string, name: string, options: Options): Promise<void> {
  const entry = /^\s*0x/i.test(typed) ? parseAddress(typed, 'the entry') : typed.trim()
  const { files, client } = await chosenFiles(options)
  const found = files.flatMap(({ chainId, records }) => {
    const record = recordOf(records, entry)
    return record ? [{ chainId, record }] : []
  })
  if (!found[0]) {
    const advice = entry.startsWith('0x')
      ? ' Record it with "feedwright deployments add".'
      : suggestLabels(entry, files)
    throw (
      files.find(({ error }) => error)?.error ??
      invalidInput(`no entry has the address or label ${quote(entry)}.${advice}`)
    )
  }
  if (found.length > 1) {
    const chainIds = found.map(({ chainId }) => chainId).join(' or ')
    throw invalidInput(`${quote(entry)} is recorded on several chains. Pass --chain-id ${chainIds}.`)
  }

  const [{ chainId, record }] = found
  const isOwn = (other: DeploymentRecord): boolean => isSameDeployment(other, record)
  const claim = await claimLabel(client, { chainId, name, isOwn, address: record.address })
  const labelled = await changeRecords(chainId, undefined, (file) => {
    const current = recordsIn(file).findLast(isOwn)
    if (!current) throw invalidInput(`the entry of ${record.address} has just been removed.`)
    return { chainId, ...applyLabel(file, current, claim) }
  })
  await printRecords(options, labelled, [labelled])
}

/** Only the flag makes these commands ask a node, since they work without one. */
async function chosenFiles(options: Options): Promise<{ files: ChainRecords[]; client?: Client }> {
  const client = options.rpcUrl && (await connectWith(options))
  const chainId = await chosenChain(options, client)
  return { files: chainId ? [await readChain(chainId)] : await readAllChains(), client }
}

async function chosenChain({ chainId, network }: Options, client?: Client): Promise<number | undefined> {
  const ofNode = client && (await networkOf(client)).chainId
  if (ofNode && chainId && ofNode !== chainId) {
    throw new FeedwrightError('wrong-chain', `the RPC node is on chain ${ofNode}, not on chain ${chainId}.`)
  }
  return ofNode ?? chainId ?? (network === undefined ? undefined : networkNamed(network).chainId)
}

async function printRecords(options: Options, result: unknown, records: readonly Listed[]): Promise<void> {
  const networks = await Promise.all([...new Set(records.map(({ chainId }) => chainId))].map(networkWithId))
  printResult(options, result, () => {
    for (const [i, { chainId, title }] of networks.entries()) {
      print(`${i > 0 ? '\n' : ''}${title}, in ${storage.pathOf(chainId)}`)
      const rows = records.filter((record) => record.chainId === chainId).map(toRow)
      printTable([['LABEL', 'CONTRACT', 'ADDRESS', 'BLOCK', 'VERSION', 'NOTE'], ...rows])
    }
  })
}

function toRow({ name, contract, role, address, blockNumber, version, devNode, onChain }: Listed): (string | number)[] {
  const notes = [
    role && `supporting ${role}`,
    devNode && `recorded on ${devNode}`,
    onChain === false && 'not on this chain',
  ]
  return [name ?? '-', contract, address, blockNumber ?? '-', version ?? '-', notes.filter(Boolean).join(', ')]
}

function reportErrors(errors: readonly string[]): void {
  for (const error of errors) note(`error: ${error}`)
  if (errors.length > 0) process.exitCode = 1
}

function parseHash(typed: string): Hash {
  const text = typed.trim()
  if (isHash(text)) return text
  throw invalidInput("a transaction's hash is 0x and 64 hex digits.")
}
