import { type Address, type Client, getAddress, type Hex, hexToBytes, zeroAddress } from 'viem'
import { getBalance, getCode } from 'viem/actions'
import { networkOf } from '../../chain/networks.js'
import { type AddressKind, readAddressKind } from './address-kind.js'
import { paysOwner, readContractName } from './contracts.js'
import { revertOf } from './try-call.js'

const LOCAL_CHAIN_IDS = [31_337, 1_337]

/** The accounts of the mnemonic "test test … junk": anvil funds the first 10, and Hardhat all 20. */
const TEST_ACCOUNTS = `
  0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266 0x70997970C51812dc3A010C7d01b50e0d17dc79C8
  0x3C44CdDdB6a900fa2b585dd299e03d12FA4293BC 0x90F79bf6EB2c4f870365E785982E1f101E93b906
  0x15d34AAf54267DB7D7c367839AAf71A00a2C6A65 0x9965507D1a55bcC2695C58ba16FB37d819B0A4dc
  0x976EA74026E726554dB657fA54763abd0C3a0aa9 0x14dC79964da2C08b23698B3D3cc7Ca32193d9955
  0x23618e81E3f5cdF7f54C3d65f7FBc0aBf5B21E8f 0xa0Ee7A142d267C1f36714E4a8F75612F20a79720
  0xBcd4042DE499D14e55001CcbB24a551F3b954096 0x71bE63f3384f5fb98995898A86B02Fb2426c5788
  0xFABB0ac9d68B0B445fB7357272Ff202C5651694a 0x1CBd3b2770909D4e10f157cABC84C7264073C9Ec
  0xdF3e18d64BC6A983f673Ab319CCaE4f1a57C7097 0xcd3B766CCDd6AE721141F452C550Ca635964ce71
  0x2546BcD3c84621e976D8185a91A922aE77ECEc30 0xbDA5747bFD65F08deb54cb465eB87D40e51B197E
  0xdD2FD4581271e230360230F9337D5c0430Bf44C0 0x8626f6940E2eb28930eFb4CeF49B2d1F2C9C1199`

const [CALL, CALLCODE, DELEGATECALL, PUSH1, PUSH32] = [0xf1, 0xf2, 0xf4, 0x60, 0x7f]

/**
 * Says why an address cannot or should not be an owner. It says nothing of a key, a Safe, or another contract that can
 * make calls, such as a timelock.
 * @param contract What it is to own, such as "FundMe", which pays its owner in the chain's coin.
 */
export async function ownerWarnings(client: Client, address: Address, contract?: string): Promise<string[]> {
  const owner = getAddress(address)
  const problem = await findProblem(client, owner, contract)
  return problem ? [`the owner ${owner} ${problem}.`] : []
}

/** @param account With its checksum. */
export function isTestAccountInPublic(chainId: number, account: Address): boolean {
  return !LOCAL_CHAIN_IDS.includes(chainId) && TEST_ACCOUNTS.includes(account)
}

async function findProblem(client: Client, address: Address, contract?: string): Promise<string | undefined> {
  const { chainId, title, currency } = await networkOf(client)
  if (isTestAccountInPublic(chainId, address))
    return `is a test account of anvil and Hardhat. Its key is public, so anyone on ${title} can act as it`
  const found = await readAddressKind(client, address)
  if (found.kind === 'keyless') return `is ${found.text}, so nobody can act as it`
  if (found.kind === 'account' || found.kind === 'safe') return undefined

  const problem = await describePassiveContract(client, address, found)
  if (problem) return problem
  if (!paysOwner(contract) || (await acceptsCoin(client, address))) return undefined
  return `is a contract that refuses ${currency}, so a ${contract} cannot pay it. Each withdrawal would need another recipient`
}

async function describePassiveContract(
  client: Client,
  address: Address,
  { kind, text }: AddressKind,
): Promise<string | undefined> {
  const cannotAct = "which cannot call an owner's functions"
  if (kind === 'operator') return `is ${text}, which calls an owner's functions only if its own owner forwards them`
  const name = kind === 'feed' ? undefined : await readContractName(client, address)
  if (name) return `is ${/^[AEIOU]/.test(name) ? 'an' : 'a'} ${name}, ${cannotAct}`
  if (kind !== 'contract' && kind !== 'forwarder') return `is ${text}, ${cannotAct}`
  const code = (await getCode(client, { address })) ?? '0x'
  return makesCalls(code) ? undefined : `is a contract with no code to call another, so it cannot act as an owner`
}

function makesCalls(code: Hex): boolean {
  const bytes = hexToBytes(code)
  // Solidity's metadata is a CBOR map at the end, followed by its length. Its hash could pass for any opcode.
  const metadata = bytes.length - 2 - Number.parseInt(code.slice(-4), 16)
  const end = [0xa1, 0xa2, 0xa3].includes(bytes[metadata] ?? 0) ? metadata : bytes.length
  for (let at = 0; at < end; at++) {
    const opcode = bytes[at] as number
    if (opcode === CALL || opcode === CALLCODE || opcode === DELEGATECALL) return true
    if (opcode >= PUSH1 && opcode <= PUSH32) at += opcode - PUSH1 + 1
  }
  return false
}

/** A payer with no coin can still show whether the contract takes an empty call. */
async function acceptsCoin(client: Client, to: Address): Promise<boolean> {
  const from = client.account?.address ?? zeroAddress
  const value = (await getBalance(client, { address: from })) > 0n ? 1n : 0n
  return !(await revertOf(client, { from, to, value }))
}
