// Records a contract that is on the chain already.
import { type Address, type Client, getAddress, type Hash, pad, type RpcTransaction } from 'viem'
import { networkOf } from '../../chain/networks.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { checkCampaign } from '../campaign/genuine.js'
import { creationCodeIn, readCreationBlock } from '../history/creation.js'
import { identifyContract } from '../inspect/identify-contract.js'
import { isOurs } from '../inspect/match-code.js'
import { readSafe } from '../owner/accounts.js'
import { describeSettings } from '../settings/describe-settings.js'
import { settingsOf } from '../settings/rows.js'
import { applyLabel, claimLabel } from './claim-label.js'
import { describeCreation, UNKNOWN_CONTRACT } from './describe-creation.js'
import type { DeploymentRecord } from './format.js'
import { isSame } from './label.js'
import { devNodeOf, isOnChain } from './on-chain.js'
import { addRecord, changeRecords, isSameDeployment, type RecordedDeployment, readRecords } from './records.js'

type AddExistingParameters = { address: Address; transactionHash?: Hash; name?: string; folder?: string }

export async function addExisting(
  client: Client,
  { address, transactionHash, name, folder }: AddExistingParameters,
): Promise<{ record: RecordedDeployment; isNew: boolean }> {
  const { chainId, title } = await networkOf(client)
  const atAddress = (await readRecords(chainId, folder)).filter((record) => isSame(record.address, address))
  const identity = await identifyContract(client, address)
  if (identity.code === '0x')
    throw new FeedwrightError('not-a-contract', `there is no contract at ${address} on ${title}.`)

  const campaign = await checkCampaign(client, address)
  const factory = campaign.isGenuine ? campaign.factory : undefined

  let known: DeploymentRecord | undefined
  for (const record of atAddress) if (await isOnChain(client, record)) known = record
  const transaction = transactionHash
    ? await givenCreation(client, address, transactionHash, factory)
    : known?.transactionHash
      ? await client.request({ method: 'eth_getTransactionByHash', params: [known.transactionHash] })
      : (await readCreationBlock(client, address)).find((one) => creationCodeIn(one, address))

  const code = transaction && creationCodeIn(transaction, address)
  const record: DeploymentRecord = {
    ...(code && (await describeCreation(client, { code }))),
    contract: isOurs(identity) ? identity.contract : (await readSafe(client, address)) ? 'Safe' : UNKNOWN_CONTRACT,
    address,
    transactionHash: transaction?.hash ?? known?.transactionHash,
    blockNumber: transaction ? Number(transaction.blockNumber) : undefined,
    deployer: transaction ? getAddress(transaction.from) : undefined,
    version: isOurs(identity) ? identity.release.version : undefined,
    devNode: await devNodeOf(client),
    ...(campaign.isGenuine && {
      contract: 'Campaign',
      version: campaign.release.version,
      settings: settingsOf(await describeSettings(client, 'Campaign', [campaign.terms, campaign.assets])),
    }),
  }

  const isOwn = (other: DeploymentRecord): boolean => isSameDeployment(other, record)
  const claim = name === undefined ? undefined : await claimLabel(client, { chainId, name, isOwn, address, folder })
  return changeRecords(chainId, folder, (file) => {
    const { record: saved, isNew } = addRecord(file, record, { isFromNode: true })
    return { record: { chainId, ...(claim ? applyLabel(file, saved, claim) : saved) }, isNew }
  })
}

/** @param factory For a campaign, whose creation only its factory's event shows. */
async function givenCreation(client: Client, address: Address, hash: Hash, factory?: Address): Promise<RpcTransaction> {
  const transaction = await client.request({ method: 'eth_getTransactionByHash', params: [hash] })
  if (!transaction?.blockNumber) {
    throw new FeedwrightError('not-on-chain', 'the RPC node has no mined transaction with that hash.')
  }
  if (creationCodeIn(transaction, address)) return transaction
  const receipt = factory && (await client.request({ method: 'eth_getTransactionReceipt', params: [hash] }))
  if (receipt?.logs.some((log) => isSame(log.address, factory) && isSame(log.topics[1], pad(address))))
    return transaction
  throw invalidInput(`that transaction does not deploy ${address}. If a factory did, leave --transaction out.`)
}
