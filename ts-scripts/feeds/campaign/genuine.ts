// A genuine campaign is a clone of our implementation, listed by a factory that our constructor made. Other creation
// code can return our code with any storage, such as a contribution that nobody paid.
import {
  type Address,
  type Client,
  getAddress,
  getContractAddress,
  type Hash,
  type Hex,
  numberToHex,
  zeroHash,
} from 'viem'
import { getCode } from 'viem/actions'
import { batchRead, read } from '../../chain/batch-read.js'
import { campaignFactoryAbi } from '../../chain/generated/abis.js'
import { campaignFactoryBytecode } from '../../chain/generated/bytecodes.js'
import { creationCodeIn, readCreationBlock } from '../history/creation.js'
import { unlessPruned } from '../history/past-state.js'
import { readCreationCode } from '../inspect/creation.js'
import { identifyContract } from '../inspect/identify-contract.js'
import { isCreationCode, isOurs, type Release } from '../inspect/match-code.js'
import { type Clone, decodeClone, implementationOf } from './clone.js'

/** The deterministic deployment proxy, which anvil and most chains have. */
export const CREATE2_DEPLOYER = '0x4e59b44847b379578588920cA78FbF26c0B4956C'

export type Genuine = {
  isGenuine: true
  match: 'exact' | 'equivalent'
  release: Release
  factory: Address
  implementation: Address
  /** Set if the node cannot show how the factory was created. */
  warning?: string
}

/** `modified` is made to pass for ours. `unconfirmed` may be an honest build or deployment that we cannot recognise. */
export type NotGenuine = { isGenuine: false; match: 'modified' | 'unconfirmed' | 'none'; reason: string }

const refuse = (match: NotGenuine['match'], reason: string): NotGenuine => ({ isGenuine: false, match, reason })

export function describeDoubt(address: Address, { match, reason }: NotGenuine): string {
  const finding = match === 'unconfirmed' ? 'cannot be confirmed as' : 'is not'
  return `${address} ${finding} a genuine campaign, so it may do anything with a payment: ${reason}`
}

/** Where this build's factory is on every chain that has the CREATE2 deployer. */
export function standardFactory(): Address {
  const bytecode = campaignFactoryBytecode
  return getContractAddress({ opcode: 'CREATE2', from: CREATE2_DEPLOYER, salt: zeroHash, bytecode })
}

/** @param hash A transaction that may have created the factory. */
export async function checkCampaign(
  client: Client,
  address: Address,
  hash?: Hash,
): Promise<(Genuine & Clone) | NotGenuine> {
  const clone = decodeClone((await getCode(client, { address })) ?? '0x')
  if (!clone) return refuse('none', 'its code is not that of a clone with settings')
  const { implementation } = clone
  const shared = await identifyContract(client, implementation)
  if (!isOurs(shared) || shared.contract !== 'Campaign') {
    return shared.match === 'unconfirmed'
      ? refuse(
          'unconfirmed',
          `it runs the code at ${implementation}, which has our functions and is none of our builds`,
        )
      : refuse('none', `it runs the code at ${implementation}, which is not that of our campaigns`)
  }

  const factory = getAddress(numberToHex(shared.immutables.FACTORY ?? 0n, { size: 20 }))
  const maker = await checkFactory(client, factory, hash)
  if (!maker.isGenuine) {
    const match = maker.match === 'none' ? 'modified' : maker.match
    return refuse(match, `its factory ${factory} is not known to be ours: ${maker.reason}`)
  }
  const [listed] = await batchRead(client, [read(factory, campaignFactoryAbi, 'isCampaign', [address])])
  if (maker.implementation === implementation && listed.value) return { ...maker, ...clone }
  return refuse(
    'modified',
    `it runs our code, but the factory ${factory} did not make it, so its storage may hold anything`,
  )
}

export async function checkFactory(client: Client, factory: Address, hash?: Hash): Promise<Genuine | NotGenuine> {
  const implementation = implementationOf(factory)
  const [own, shared] = await Promise.all([identifyContract(client, factory), identifyContract(client, implementation)])
  if (own.code === '0x') return refuse('none', 'there is no contract at that address')
  if (!isOurs(own) || own.contract !== 'CampaignFactory') {
    return refuse(isOurs(own) ? 'none' : own.match, 'its code is not that of our CampaignFactory')
  }
  const isPair =
    isOurs(shared) &&
    shared.contract === 'Campaign' &&
    shared.immutables.FACTORY === BigInt(factory) &&
    own.immutables.IMPLEMENTATION === BigInt(implementation)
  if (!isPair) return refuse('modified', 'it has our code, but not the implementation that our constructor makes')

  const match = own.match === 'exact' ? shared.match : own.match
  const genuine = { isGenuine: true, match, release: own.release, factory, implementation } as const
  // The address of a CREATE2 commits to the creation code.
  if (factory === standardFactory()) return genuine

  const given = hash && (await readCreationCode(client, factory, hash).catch(() => undefined))
  const creation = given ?? (await searchCreation(client, factory))
  if (creation === 'pruned') {
    const warning = `the RPC node cannot show how the factory ${factory} was created, so its campaigns may hold contributions that nobody paid. An archive node can`
    return { ...genuine, warning }
  }
  if (!creation) return refuse('unconfirmed', 'it has our code, but no transaction shows that our constructor made it')
  if (isCreationCode(creation, 'CampaignFactory')) return genuine
  return refuse('modified', 'it has our code, but not from our constructor, so it may list anything')
}

async function searchCreation(client: Client, address: Address): Promise<Hex | 'pruned' | undefined> {
  const transactions = await readCreationBlock(client, address)
  if (transactions.length > 0) return transactions.map((one) => creationCodeIn(one, address)).find(Boolean)
  const hasOldState = await unlessPruned(getCode(client, { address, blockNumber: 1n }).then(() => true))
  return hasOldState ? undefined : 'pruned'
}
