// Reads and changes a chain's file. Nothing here asks a node.
import { invalidInput } from '../../common/errors.js'
import {
  type DeploymentRecord,
  emptyFile,
  formatFile,
  inOrder,
  parseFile,
  type RecordFile,
  recordsIn,
} from './format.js'
import { isSame } from './label.js'
import { storage } from './storage.js'

export type ReadDeploymentsParameters = {
  /** Only this chain's. The default is every chain that has a file. */
  chainId?: number
  /** Only the entry with this label. */
  name?: string
  /** The folder of the files. The default is `deployments` in the working folder. */
  folder?: string
}

export type RecordedDeployment = DeploymentRecord & { chainId: number }

/**
 * Reads the records in `deployments/CHAIN_ID.json`, oldest first. It asks no node, so check `devNode`: such an entry
 * is from a fork or a local chain. It needs Node.
 * @example
 * ```ts
 * import { readDeployments } from 'feedwright'
 *
 * const [fundMe] = await readDeployments({ chainId: 11155111, name: 'donations' })
 * console.log(fundMe?.address, fundMe?.settings)
 * ```
 */
export async function readDeployments(parameters: ReadDeploymentsParameters = {}): Promise<RecordedDeployment[]> {
  const { name, folder } = parameters
  const all: RecordedDeployment[] = []
  for (const chainId of parameters.chainId === undefined ? storage.chainIds(folder) : [parameters.chainId]) {
    for (const record of await readRecords(chainId, folder)) all.push({ chainId, ...record })
  }
  return name === undefined ? all : all.filter((record) => isSame(record.name, name))
}

export async function readRecords(chainId: number, folder?: string): Promise<DeploymentRecord[]> {
  return recordsIn(await readFile(chainId, folder))
}

/** The entry with an address or a label. It throws if the chain's file is damaged. */
export async function findRecord(
  chainId: number,
  addressOrLabel: string,
  folder?: string,
): Promise<DeploymentRecord | undefined> {
  return recordOf(await readRecords(chainId, folder), addressOrLabel)
}

/** A trial on a fork often has the address of the real deployment, which then takes precedence. */
export function recordOf(records: readonly DeploymentRecord[], addressOrLabel: string): DeploymentRecord | undefined {
  const labelled = records.filter(({ name }) => isSame(name, addressOrLabel))
  if (labelled.some(({ address }) => !isSame(address, labelled[0]?.address))) {
    throw invalidInput(
      `the label "${addressOrLabel}" is on several entries: ${labelled.map(({ address }) => address).join(' and ')}. ` +
        'Give one another label, with "feedwright deployments label ADDRESS LABEL".',
    )
  }
  const found = [...labelled, ...records.filter(({ address }) => isSame(address, addressOrLabel))]
  return found.findLast(({ devNode }) => !devNode) ?? found.at(-1)
}

/** Changes a chain's file under its lock. It is not written if `change` throws or changes nothing. */
export async function changeRecords<T>(
  chainId: number,
  folder: string | undefined,
  change: (file: RecordFile) => T,
): Promise<T> {
  let result: T | undefined
  await storage.update(storage.pathOf(chainId, folder), async () => {
    const file = await readFile(chainId, folder)
    const before = formatFile(file)
    result = change(file)
    const after = formatFile(file)
    return after === before ? undefined : after
  })
  return result as T
}

/**
 * Adds an entry, or gives the entry of the same deployment what it lacks.
 * @param options.isFromNode A node has just shown the deployment, so it can correct what was guessed or tried before.
 */
export function addRecord(
  file: RecordFile,
  record: DeploymentRecord,
  { isFromNode }: { isFromNode: boolean },
): { record: DeploymentRecord; isNew: boolean } {
  const known = recordsIn(file).findLast((other) => isSameDeployment(other, record))
  const merged = inOrder({ ...record, ...known, ...(known && isFromNode && corrections(known, record)) })
  if (known) file.deployments[file.deployments.indexOf(known)] = merged
  else file.deployments.push(merged)
  return { record: merged, isNew: !known }
}

function corrections(known: DeploymentRecord, seen: DeploymentRecord): Partial<DeploymentRecord> {
  const { blockNumber = known.blockNumber, devNode, settings } = seen
  const isRaw = ([key]: [string, unknown]): boolean => key.endsWith('Raw')
  const kept = Object.entries(known.settings ?? {})
  return {
    // The very transaction of a trial can be mined again, on the real chain or after a restart.
    ...(known.devNode && { blockNumber, devNode }),
    ...(settings &&
      kept.some(isRaw) && { settings: { ...settings, ...Object.fromEntries(kept.filter((one) => !isRaw(one))) } }),
  }
}

export function isSameDeployment(a: DeploymentRecord, b: DeploymentRecord): boolean {
  if (!isSame(a.address, b.address)) return false
  return a.transactionHash && b.transactionHash ? isSame(a.transactionHash, b.transactionHash) : a.devNode === b.devNode
}

/** Labels an entry of the file, or removes its label. */
export function setLabel(file: RecordFile, record: DeploymentRecord, name: string | undefined): DeploymentRecord {
  const labelled = inOrder({ ...record, name })
  file.deployments[file.deployments.indexOf(record)] = labelled
  return labelled
}

async function readFile(chainId: number, folder?: string): Promise<RecordFile> {
  const path = storage.pathOf(chainId, folder)
  const text = await storage.read(path)
  return text === undefined ? emptyFile(chainId) : parseFile(text, path, chainId)
}
