// Warnings of an address that cannot play the role that it is given.
import {
  type Address,
  type Client,
  encodeFunctionData,
  getAddress,
  isAddressEqual,
  parseAbi,
  zeroAddress,
  zeroHash,
} from 'viem'
import { getCode } from 'viem/actions'
import { batchRead, read } from '../../chain/batch-read.js'
import { fluxAggregatorAbi } from '../../chain/generated/abis.js'
import { networkOf } from '../../chain/networks.js'
import { FeedwrightError } from '../../common/errors.js'
import { hashEnsName } from '../../ens/names.js'
import { addressOf, type OracleEntry } from '../flux/terms.js'
import { type AddressKind, readAddressKind } from '../owner/address-kind.js'
import { isTestAccountInPublic } from '../owner/owner-warnings.js'
import { hasFunction } from './has-function.js'

const roleAbi = parseAbi([
  'function validate(uint256 previousRoundId, int256 previousAnswer, uint256 roundId, int256 answer) returns (bool)',
  'function transferAndCall(address to, uint256 amount, bytes data) returns (bool)',
  'function resolver(bytes32 node) view returns (address)',
  'function owner(bytes32 node) view returns (address)',
])

type Role = { unfit: readonly AddressKind['kind'][]; consequence: string }

/** None of these ever sends a transaction or passes money on. Any other contract may be a wallet. */
const PASSIVE = ['keyless', 'token', 'feed', 'consumer', 'campaign', 'operator'] as const

const roles = {
  oracle: {
    unfit: [...PASSIVE, 'safe-code', 'contract'],
    consequence: "it cannot submit. Give the address of a node's key",
  },
  sender: {
    unfit: [...PASSIVE, 'safe-code', 'contract'],
    consequence: "it cannot answer requests. Give the address of a node's key or of its forwarder",
  },
  admin: { unfit: PASSIVE, consequence: "the oracle's pay could never be withdrawn. Give a wallet's address" },
  requester: {
    unfit: ['keyless', 'token', 'campaign', 'operator'],
    consequence: 'it cannot request rounds. Give an account or a FluxConsumer',
  },
  recipient: {
    unfit: PASSIVE,
    consequence: "what it is sent is probably lost. Give a wallet's address",
  },
} as const satisfies Record<string, Role>

export async function roleWarnings(
  client: Client,
  role: keyof typeof roles,
  addresses: readonly Address[],
): Promise<string[]> {
  const { unfit, consequence }: Role = roles[role]
  const warnings: string[] = []
  for (const address of new Set(addresses.map((address) => getAddress(address)))) {
    const { kind, text } = await readAddressKind(client, address)
    if (unfit.includes(kind)) warnings.push(`the ${role} ${address} is ${text}, so ${consequence}`)
    else if (await hasPublicKey(client, address)) {
      warnings.push(
        `the ${role} ${address} is a test account of anvil and Hardhat, whose key is public. Give one of your own`,
      )
    }
  }
  return warnings
}

export async function oracleWarnings(client: Client, entries: readonly OracleEntry[]): Promise<string[]> {
  const admins = entries.flatMap((entry) =>
    typeof entry === 'string' || entry.admin === entry.address ? [] : entry.admin,
  )
  return [
    ...(await roleWarnings(client, 'oracle', entries.map(addressOf))),
    ...(await roleWarnings(client, 'admin', admins)),
  ]
}

/** @param tokens For a feed's tokens, which another aggregator that pays in them can use. */
export async function recipientWarnings(
  client: Client,
  to: Address | undefined,
  tokens?: { token: Address; from: Address },
): Promise<string[]> {
  if (!to || to.toLowerCase() === client.account?.address.toLowerCase()) return []
  if (tokens && !isAddressEqual(to, tokens.from)) {
    const [paysIn] = await batchRead(client, [read(to, fluxAggregatorAbi, 'linkToken')])
    if (paysIn.value && isAddressEqual(paysIn.value, tokens.token)) return []
  }
  return roleWarnings(client, 'recipient', [to])
}

/** A sender that is such an account has money only on a fork, where the others are at home too. */
async function hasPublicKey(client: Client, address: Address): Promise<boolean> {
  const { chainId } = await networkOf(client)
  const sender = getAddress(client.account?.address ?? zeroAddress)
  return isTestAccountInPublic(chainId, address) && !isTestAccountInPublic(chainId, sender)
}

/** Throws for an address without code, as the aggregator would. */
export async function validatorWarnings(client: Client, validator: Address = zeroAddress): Promise<string[]> {
  if (validator === zeroAddress) return []
  if (!(await getCode(client, { address: validator }))) {
    throw new FeedwrightError('NotAContract', `there is no contract at ${validator}, so it cannot be the validator.`)
  }
  const { kind, text } = await readAddressKind(client, validator)
  const call = encodeFunctionData({ abi: roleAbi, functionName: 'validate', args: [0n, 0n, 1n, 1n] })
  // A FundMe's fallback takes any call for a payment, and so gives a reason for refusing it.
  if (kind !== 'consumer' && (await hasFunction(client, validator, call))) return []
  return [
    `the validator ${validator} is ${text} without validate(uint256,int256,uint256,int256), so no answer would be validated`,
  ]
}

export async function linkWarnings(client: Client, link: Address): Promise<string[]> {
  const call = encodeFunctionData({ abi: roleAbi, functionName: 'transferAndCall', args: [link, 0n, '0x'] })
  if (await hasFunction(client, link, call)) return []
  const { text } = await readAddressKind(client, link)
  return [
    `${link} is ${text} without transferAndCall, so no request could be paid for. Give the ERC-677 LINK, which a bridged LINK may not be`,
  ]
}

/** @param root The name under which pairs are looked up, if one was chosen. */
export async function registryWarnings(client: Client, registry: Address, root?: string): Promise<string[]> {
  const { kind, text } = await readAddressKind(client, registry)
  // The constructor refuses an address without code.
  if (kind === 'account' || kind === 'keyless') return []
  const [resolver, owner] = await batchRead(client, [
    read(registry, roleAbi, 'resolver', [zeroHash]),
    read(registry, roleAbi, 'owner', [root ? hashEnsName(root).node : zeroHash]),
  ])
  if (resolver.error) return [`${registry} is ${text} and no ENS registry, so no name would ever resolve`]
  if (!root || owner.value !== zeroAddress) return []
  return [`nobody owns ${root} in this registry, so whoever registers it chooses the feeds. Check its spelling`]
}
