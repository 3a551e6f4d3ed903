// An ERC-2612 permit, which saves a token's payer the transaction that approves.
import {
  type Address,
  type Client,
  domainSeparator,
  erc20Abi,
  type Hex,
  keccak256,
  type LocalAccount,
  parseAbi,
  parseSignature,
  stringToHex,
} from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { networkOf } from '../../chain/networks.js'
import { readChainTime } from './deadline.js'

const VALID_SECONDS = 3_600n
const PERMIT_TYPE = 'Permit(address owner,address spender,uint256 value,uint256 nonce,uint256 deadline)'

const permitAbi = parseAbi([
  'function DOMAIN_SEPARATOR() view returns (bytes32)',
  'function PERMIT_TYPEHASH() view returns (bytes32)',
  'function nonces(address owner) view returns (uint256)',
  'function version() view returns (string)',
])

const types = {
  Permit: [
    { name: 'owner', type: 'address' },
    { name: 'spender', type: 'address' },
    { name: 'value', type: 'uint256' },
    { name: 'nonce', type: 'uint256' },
    { name: 'deadline', type: 'uint256' },
  ],
} as const

/** The last arguments of `fundWithPermit`. */
export type Permit = readonly [deadline: bigint, v: number, r: Hex, s: Hex]

/**
 * Undefined unless the token's domain is provably its own on this chain, so that the signature is good for no other
 * token. Dai's older permit allows all or nothing, and is never used.
 */
export async function signPermit(
  client: Client,
  account: LocalAccount,
  { token, spender, value }: { token: Address; spender: Address; value: bigint },
): Promise<Permit | undefined> {
  const [separator, typeHash, nonce, name, version] = await batchRead(client, [
    read(token, permitAbi, 'DOMAIN_SEPARATOR'),
    read(token, permitAbi, 'PERMIT_TYPEHASH'),
    read(token, permitAbi, 'nonces', [account.address]),
    read(token, erc20Abi, 'name'),
    read(token, permitAbi, 'version'),
  ])
  if (separator.error || nonce.error || name.error) return undefined
  if (typeHash.value && typeHash.value !== keccak256(stringToHex(PERMIT_TYPE))) return undefined

  const { chainId } = await networkOf(client)
  const domain = [version.value ?? '1', '1', '2']
    .map((version) => ({ name: name.value, version, chainId, verifyingContract: token }))
    .find((domain) => domainSeparator({ domain }) === separator.value)
  if (!domain) return undefined

  const deadline = (await readChainTime(client)) + VALID_SECONDS
  const message = { owner: account.address, spender, value, nonce: nonce.value, deadline }
  try {
    const { r, s, yParity } = parseSignature(
      await account.signTypedData({ domain, types, primaryType: 'Permit', message }),
    )
    return [deadline, 27 + yParity, r, s]
  } catch {
    // Some signers sign only transactions.
    return undefined
  }
}
