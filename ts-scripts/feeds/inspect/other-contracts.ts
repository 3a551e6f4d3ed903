// What an address seems to be when its code is not ours. Any contract can give these answers, so they prove nothing.
import { type Address, type Client, getAddress, type Hex, parseAbi, zeroAddress } from 'viem'
import { getStorageAt } from 'viem/actions'
import { batchRead, read } from '../../chain/batch-read.js'
import { fundMeAbi } from '../../chain/generated/abis.js'
import { describeAccount, readSafe } from '../owner/accounts.js'
import { readAddressKind } from '../owner/address-kind.js'
import { identifyContract } from './identify-contract.js'
import { type ContractName, isOurs } from './match-code.js'
import { clip, withArticle } from './text.js'

const DELEGATION = /^0xef0100([\da-f]{40})$/
/** EIP-1167, which may have arguments after it, and ERC-7511, which is the same with PUSH0. */
const MINIMAL_PROXY =
  /^0x(?:363d3d373d3d3d363d|365f5f375f5f365f)73([\da-f]{40})5af43d(?:82803e903d91602b|5f5f3e5f3d91602a)57fd5bf3/
/** ERC-1967's slots: the hashes of "eip1967.proxy.implementation" and "eip1967.proxy.beacon", less one. */
const IMPLEMENTATION_SLOT = '0x360894a13ba1a3210667c828492db98dca3e2076cc3735a920a3ca505d382bbc'
const BEACON_SLOT = '0xa3f0ad74e5423aebfd80d3ef4346578335a9a72aeaee59ff6cb3582b35133d50'

const beaconAbi = parseAbi(['function implementation() view returns (address)'])

export type Other = {
  seems: 'no-code' | 'delegation' | 'minimal-proxy' | 'upgradeable-proxy' | 'safe' | 'feed' | 'token' | 'contract'
  /** Whose code a proxy or a delegation runs. */
  implementation?: Address
  /** The contract of ours that it could be taken for. */
  resembles?: ContractName
  reason: string
}

const FORWARDERS = {
  delegation: [
    'an account that has delegated (EIP-7702) to',
    'Its key can move its money and change its code at any time',
  ],
  'minimal-proxy': [
    'a minimal proxy (EIP-1167) of',
    'Our constructor never ran for it, so its owner and its storage may be anything',
  ],
  'upgradeable-proxy': [
    'an upgradeable proxy (ERC-1967) that names as its code',
    'Whoever controls the proxy can replace that code',
  ],
} as const

/** Returns undefined unless the code forwards its calls to other code. */
export async function readForwarder(client: Client, address: Address, code: Hex): Promise<Other | undefined> {
  const found = await findImplementation(client, address, code)
  if (!found) return undefined

  const [seems, implementation] = found
  const behind = await identifyContract(client, implementation)
  const [what, risk] = FORWARDERS[seems]
  if (!isOurs(behind)) return { seems, implementation, reason: `it is ${what} ${implementation}, which is not ours` }
  const reason = `it is ${what} ${withArticle(behind.contract)} of ours at ${implementation}. ${risk}`
  return { seems, implementation, resembles: behind.contract, reason }
}

async function findImplementation(
  client: Client,
  address: Address,
  code: Hex,
): Promise<[keyof typeof FORWARDERS, Address] | undefined> {
  const [delegate, cloned] = [DELEGATION, MINIMAL_PROXY].map((pattern) => pattern.exec(code)?.[1])
  if (delegate) return ['delegation', getAddress(`0x${delegate}`)]
  if (cloned) return ['minimal-proxy', getAddress(`0x${cloned}`)]

  const stored = async (slot: Hex): Promise<Address> => {
    const word = (await getStorageAt(client, { address, slot })) ?? '0x'
    return getAddress(`0x${word.slice(2).padStart(40, '0').slice(-40)}`)
  }
  const [implementation, beacon] = await Promise.all([stored(IMPLEMENTATION_SLOT), stored(BEACON_SLOT)])
  if (implementation !== zeroAddress) return ['upgradeable-proxy', implementation]
  if (beacon === zeroAddress) return undefined
  const [{ value }] = await batchRead(client, [read(beacon, beaconAbi, 'implementation')])
  return ['upgradeable-proxy', value ?? beacon]
}

/** Guesses from the functions that a contract answers. */
export async function guessContract(client: Client, address: Address): Promise<Other> {
  const [safe, { kind, text }, [minimum]] = await Promise.all([
    readSafe(client, address),
    readAddressKind(client, address),
    batchRead(client, [read(address, fundMeAbi, 'MINIMUM_USD')]),
  ])
  if (kind === 'consumer' && !minimum.error) {
    return { seems: 'contract', resembles: 'FundMe', reason: 'it answers as a FundMe does, but its code is not ours' }
  }
  if (safe) return { seems: 'safe', reason: `it seems to be ${describeAccount({ address, kind: 'contract', safe })}` }

  const reason = `it seems to be ${clip(text)}`
  if (kind === 'feed')
    return { seems: 'feed', reason: `${reason}. To check a feed, run "feedwright doctor ${address}"` }
  if (kind === 'token') return { seems: 'token', reason }
  const isUnknown = kind === 'contract' || kind === 'keyless'
  return { seems: 'contract', reason: isUnknown ? 'its code is that of no contract that this version knows' : reason }
}
