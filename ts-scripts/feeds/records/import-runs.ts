// Turns the runs of forge scripts into entries. A node is optional: with one, each entry is checked on its chain.
import { type Address, type Client, isAddressEqual } from 'viem'
import { invalidInput } from '../../common/errors.js'
import { printable } from '../../common/text.js'
import { type Creation, creationsIn, hashesIn, parseReceipt, type Receipt, type Run, receiptOf } from './broadcast.js'
import { applyLabel, claimLabel, type LabelClaim } from './claim-label.js'
import { describeCreation, UNKNOWN_CONTRACT } from './describe-creation.js'
import type { DeploymentRecord } from './format.js'
import { devNodeOf, isOnChain } from './on-chain.js'
import { addRecord, changeRecords, isSameDeployment, type RecordedDeployment, readRecords } from './records.js'
import { storage } from './storage.js'

/** The role of a contract whose address another of the same run is given, as our commands record it. */
const roles = new Map([
  ['FluxAggregator', 'aggregator'],
  ['MockAggregator', 'mock'],
])

export type Skipped = { chainId: number; contract: string; address: Address; reason: string }
export type Imported = { added: RecordedDeployment[]; known: RecordedDeployment[]; skipped: Skipped[] }

type Found = { record: DeploymentRecord; run: Run }
type ChainImport = { chainId: number; client?: Client; found: Found[]; skipped: Skipped[]; label?: Label }
type Label = { record: DeploymentRecord; claim: LabelClaim }

/** Writes nothing until every chain's file and label have been checked. `client` serves the runs on its own chain. */
export async function importRuns(runs: readonly Run[], options: { client?: Client; name?: string }): Promise<Imported> {
  const chains: ChainImport[] = []
  for (const chainId of new Set(runs.map(({ chain }) => chain))) {
    await readRecords(chainId)
    storage.requireWritable(storage.pathOf(chainId))
    const client = options.client?.chain?.id === chainId ? options.client : undefined
    const chain = await readChain(
      client,
      chainId,
      runs.filter(({ chain }) => chain === chainId),
    )
    const label = options.name && chain.found.length > 0 ? await planLabel(chain, options.name) : undefined
    chains.push({ ...chain, label })
  }

  const imported: Imported = { added: [], known: [], skipped: chains.flatMap(({ skipped }) => skipped) }
  for (const { chainId, client, found, label } of chains.filter(({ found }) => found.length > 0)) {
    const saved = await changeRecords(chainId, undefined, (file) =>
      found.map(({ record }) => {
        const added = addRecord(file, record, { isFromNode: client !== undefined })
        return record === label?.record ? { ...added, record: applyLabel(file, added.record, label.claim) } : added
      }),
    )
    for (const { record, isNew } of saved) imported[isNew ? 'added' : 'known'].push({ chainId, ...record })
  }
  return imported
}

async function readChain(client: Client | undefined, chainId: number, runs: Run[]): Promise<ChainImport> {
  const devNode = client && (await devNodeOf(client))
  const found: Found[] = []
  const skipped = new Map<Address, Skipped>()
  for (const run of runs.toSorted((a, b) => millisecondsOf(a) - millisecondsOf(b))) {
    const creations = creationsIn(run)
    for (const creation of creations) {
      const { address, name = UNKNOWN_CONTRACT } = creation
      const receipt = receiptOf(run, creation.transaction) ?? (client && (await findReceipt(client, run, creation)))
      const mined = receipt && {
        contract: name,
        address,
        transactionHash: receipt.transactionHash,
        blockNumber: receipt.blockNumber,
        deployer: receipt.from ?? undefined,
        devNode,
      }
      // Forge keeps several copies of a run.
      if (mined && found.some(({ record }) => isSameDeployment(record, mined))) continue

      const reason = await whySkipped(client, mined, receipt)
      if (reason) skipped.set(address, { chainId, contract: name, address, reason })
      if (reason || !mined) continue
      const described = await describeCreation(client, creation)
      const isUsed = creations.some(({ code }) => code.toLowerCase().includes(address.slice(2).toLowerCase()))
      const role = described.role ?? (isUsed ? roles.get(described.contract) : undefined)
      found.push({ record: { ...mined, ...described, role }, run })
    }
  }
  for (const { record } of found) skipped.delete(record.address)
  return { chainId, client, found, skipped: [...skipped.values()] }
}

async function whySkipped(client?: Client, record?: DeploymentRecord, receipt?: Receipt): Promise<string | undefined> {
  if (!record && !client) return 'the file has no receipt of it. With --rpc-url, the chain is asked'
  if (!record) return 'neither the file nor the node has a receipt of it'
  if (receipt?.status === 0) return 'its transaction failed'
  return client && !(await isOnChain(client, record))
    ? "it is not on the RPC node's chain, so it may be from a fork"
    : undefined
}

/** Forge may have stopped before it had the receipts. Any of the run's hashes can be the transaction's. */
async function findReceipt(client: Client, run: Run, { transaction }: Creation): Promise<Receipt | undefined> {
  const { from, nonce } = transaction.transaction
  for (const hash of hashesIn(run)) {
    const sent = await client.request({ method: 'eth_getTransactionByHash', params: [hash] })
    if (!sent || !from || !isAddressEqual(sent.from, from) || Number(sent.nonce) !== nonce) continue
    const receipt = await client.request({ method: 'eth_getTransactionReceipt', params: [hash] })
    if (receipt) return parseReceipt(receipt)
  }
  return undefined
}

/** The label goes to what a script's newest run was for: not to a supporting contract, and to one of ours if there is one. */
async function planLabel({ chainId, client, found }: ChainImport, name: string): Promise<Label> {
  const newest = new Map(found.map(({ run }) => [scriptOf(run), run]))
  const main = found.flatMap(({ record, run }) => (newest.get(scriptOf(run)) === run && !record.role ? record : []))
  const ours = main.filter(({ settings }) => settings)
  const candidates = ours.length > 0 ? ours : main
  const [record] = candidates
  if (!record) throw invalidInput(`--name labels one contract, and these broadcasts deploy none on chain ${chainId}.`)
  if (candidates.length > 1) {
    const list = candidates.map(({ contract, address }) => `${printable(contract)} at ${address}`).join(', ')
    throw invalidInput(
      `--name labels one contract, and there are ${candidates.length} on chain ${chainId}: ${list}. ` +
        'Import one file, or import without --name and then run "feedwright deployments label ADDRESS LABEL".',
    )
  }
  const isOwn = (other: DeploymentRecord): boolean => isSameDeployment(other, record)
  return { record, claim: await claimLabel(client, { chainId, name, isOwn, address: record.address }) }
}

/** The path without the time of the run, which forge puts in the name of the file or of its folder. */
function scriptOf({ path }: Run): string {
  return path.replace(/-(latest|\d+)(?=\.json$|[/\\][^/\\]+$)/, '')
}

/** Older versions of forge count seconds. */
function millisecondsOf({ timestamp }: Run): number {
  return timestamp < 1e11 ? timestamp * 1000 : timestamp
}
