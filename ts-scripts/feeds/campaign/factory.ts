// Finds the chain's CampaignFactory, or deploys it.
import { type Address, type Client, concatHex, getAddress, getContractAddress, type Hash, zeroHash } from 'viem'
import { getCode, getTransactionCount } from 'viem/actions'
import { batchRead, read } from '../../chain/batch-read.js'
import { campaignFactoryAbi } from '../../chain/generated/abis.js'
import { campaignFactoryBytecode } from '../../chain/generated/bytecodes.js'
import { networkOf } from '../../chain/networks.js'
import { dryRunOf } from '../../chain/plan/hooks.js'
import { journalOf } from '../../chain/write/journal.js'
import { requireOpcodes } from '../../chain/write/opcodes.js'
import { accountOf, reportDeployed, sendData, type WriteOptions } from '../../chain/write/write.js'
import { FeedwrightError } from '../../common/errors.js'
import type { RecordOptions } from '../records/recorder.js'
import { readRecords } from '../records/records.js'
import { implementationOf } from './clone.js'
import { CREATE2_DEPLOYER, checkFactory, type Genuine, standardFactory } from './genuine.js'

export const FACTORY_STEP = 'factory'

/** The deployer's code. Some chains have other code at its address. */
const DEPLOYER_CODE = `0x7f${'ff'.repeat(31)}e03601600081602082378035828234f58015156039578182fd5b8082525050506014600cf3`
/** How many of the sender's latest transactions are searched for a factory that has no record. */
const MAX_NONCES = 500

type Candidate = { address: Address; transactionHash?: Hash }

/** The factory to use, or undefined if `deployFactory` must run. It also must when an earlier run has sent it. */
export async function findFactory(
  given: Client,
  { factory, record }: RecordOptions & { factory?: Address },
): Promise<Genuine | undefined> {
  // No transaction of a dry run changes the answer, and it cannot search past blocks.
  const client = dryRunOf(given)?.client ?? given
  if (!factory && [...journalOf(given).earlier.keys()].some(({ step }) => step === FACTORY_STEP)) return undefined
  const recorded = (): Promise<Candidate[]> =>
    recordedFactories(client, typeof record === 'string' ? record : undefined)

  if (factory) {
    const address = getAddress(factory)
    const hash = (await recorded()).find((each) => getAddress(each.address) === address)?.transactionHash
    const found = await checkFactory(client, address, hash)
    if (found.isGenuine) return found
    throw new FeedwrightError('not-a-factory', `${address} cannot be the factory: ${found.reason}.`)
  }

  const standard = async (): Promise<Candidate[]> => [{ address: standardFactory() }]
  for (const candidates of [standard, recorded, () => ownFactories(client, accountOf(given).address)]) {
    for (const { address, transactionHash } of await candidates()) {
      const found = await checkFactory(client, getAddress(address), transactionHash)
      if (found.isGenuine) return found
    }
  }
  return undefined
}

/** A browser has no records, and a deployment that needs them reports a damaged file itself. */
async function recordedFactories(client: Client, folder?: string): Promise<Candidate[]> {
  const records = await readRecords((await networkOf(client)).chainId, folder).catch(() => [])
  return records.filter(({ contract }) => contract === 'CampaignFactory')
}

async function ownFactories(client: Client, from: Address): Promise<Candidate[]> {
  const count = await getTransactionCount(client, { address: from })
  const addresses = Array.from({ length: Math.min(count, MAX_NONCES) }, (_, i) =>
    getContractAddress({ from, nonce: BigInt(count - 1 - i) }),
  )
  const replies = await batchRead(
    client,
    addresses.map((address) => read(address, campaignFactoryAbi, 'IMPLEMENTATION')),
  )
  return addresses.flatMap((address, i) => (replies[i]?.value === implementationOf(address) ? { address } : []))
}

/** @param note Kept in the journal, for the run that finishes the command. */
export async function deployFactory(client: Client, note: string, options: WriteOptions): Promise<Address> {
  const real = dryRunOf(client)?.client ?? client
  const bytecode = campaignFactoryBytecode
  await requireOpcodes(real, { bytecode, args: [] })

  const hasDeployer = (await getCode(real, { address: CREATE2_DEPLOYER })) === DEPLOYER_CODE
  const content = hasDeployer
    ? ({ to: CREATE2_DEPLOYER, data: concatHex([zeroHash, bytecode]) } as const)
    : { data: bytecode }
  const transaction = { action: 'deploy CampaignFactory', step: FACTORY_STEP, note, ...content }
  const receipt = await sendData(client, transaction, options)

  const address = receipt.to || !receipt.contractAddress ? standardFactory() : getAddress(receipt.contractAddress)
  await reportDeployed(client, receipt, { contract: 'CampaignFactory', address, role: 'factory' }, options)
  return address
}
