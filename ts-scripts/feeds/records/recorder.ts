// Records the contracts of one deployment as they are mined.
import type { Client } from 'viem'
import { networkOf } from '../../chain/networks.js'
import type { DeployedContract } from '../../chain/write/deployment.js'
import { journalOf } from '../../chain/write/journal.js'
import { FeedwrightError, messageOf } from '../../common/errors.js'
import { currentRelease } from '../inspect/match-code.js'
import { applyLabel, claimLabel, type LabelClaim } from './claim-label.js'
import type { DeploymentRecord } from './format.js'
import { isSame, parseLabel } from './label.js'
import { devNodeOf, LOCAL_CHAIN_ID } from './on-chain.js'
import { addRecord, changeRecords, readRecords } from './records.js'
import { storage } from './storage.js'

export type RecordOptions = {
  /**
   * Records each contract in `deployments/CHAIN_ID.json`, as the command line does. Text is another folder for that
   * file. It needs Node, and the default is false. On the local chain, only a deployment with a `name` is recorded.
   */
  record?: boolean | string
  /** Labels the contract's entry, and turns `record` on. Commands take the label in place of the address. */
  name?: string
}

export type Recorder = {
  /** Never throws, since the deployment's other steps matter more than its record. */
  onDeployed(deployed: DeployedContract): Promise<void>
  /** The error to throw at the end, if a contract could not be recorded or labelled. */
  failure(): FeedwrightError | undefined
}

type RecorderParameters = {
  name?: string
  folder?: string
  onRecorded?(record: DeploymentRecord, path: string): void
}

/**
 * Checks that the deployment can be recorded, and writes nothing yet. On the local chain, which is soon gone, only a
 * deployment with a label gets a recorder.
 */
export async function prepareRecorder(client: Client, parameters: RecorderParameters): Promise<Recorder | undefined> {
  const { folder, onRecorded } = parameters
  const name = parameters.name === undefined ? undefined : parseLabel(parameters.name)
  const { chainId } = await networkOf(client)
  const path = storage.pathOf(chainId, folder)
  if (chainId === LOCAL_CHAIN_ID && name === undefined) return undefined

  await readRecords(chainId, folder)
  storage.requireWritable(path)
  const sentEarlier = journalOf(client).entries.flatMap(({ hashes, mined }) => [...hashes, mined])
  const isOwn = ({ transactionHash }: DeploymentRecord): boolean =>
    sentEarlier.some((hash) => isSame(hash, transactionHash))
  const claim = name === undefined ? undefined : await claimLabel(client, { chainId, name, folder, isOwn })
  const devNode = await devNodeOf(client)

  const failures: string[] = []
  return {
    async onDeployed({ chainId: _, blockNumber, ...deployed }) {
      const record = { ...deployed, blockNumber: Number(blockNumber), version: currentRelease().version, devNode }
      const label = record.role ? undefined : claim
      try {
        const { saved, conflict } = await save(chainId, folder, record, label)
        onRecorded?.(saved, path)
        if (conflict) failures.push(`${nameOf(record)} is deployed and recorded, but has no label: ${conflict}`)
      } catch (error) {
        const flags = `--transaction ${record.transactionHash}${label ? ` --name ${label.name}` : ''}`
        failures.push(
          `${nameOf(record)} is deployed, but not recorded: ${messageOf(error)}\n` +
            `To record it, run with the same RPC node: feedwright deployments add ${record.address} ${flags}`,
        )
      }
    },
    failure: () => (failures.length > 0 ? new FeedwrightError('unrecorded', failures.join('\n')) : undefined),
  }
}

function save(
  chainId: number,
  folder: string | undefined,
  record: DeploymentRecord,
  claim?: LabelClaim,
): Promise<{ saved: DeploymentRecord; conflict?: string }> {
  return changeRecords(chainId, folder, (file) => {
    const { record: saved } = addRecord(file, record, { isFromNode: true })
    try {
      return { saved: claim ? applyLabel(file, saved, claim) : saved }
    } catch (error) {
      return { saved, conflict: messageOf(error) }
    }
  })
}

function nameOf({ contract, address }: DeploymentRecord): string {
  return `the ${contract} at ${address}`
}
