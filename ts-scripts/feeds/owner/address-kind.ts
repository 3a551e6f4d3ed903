// Finds out what is at an address, from its code and from the reads that it answers.
import { type Address, type Client, erc20Abi } from 'viem'
import { getCode } from 'viem/actions'
import { batchRead, read } from '../../chain/batch-read.js'
import { aggregatorV3Abi } from '../../chain/generated/abis.js'
import { guardReadsAbi } from '../../chain/generated/short-abis.js'
import { printable } from '../../common/text.js'
import { decodeClone } from '../campaign/clone.js'
import { isContractCode, readSafe, safeAbi } from './accounts.js'
import { operatorAbi } from './contracts.js'

/** Nobody can search out a key whose address repeats a digit 24 times. The others are the usual burn addresses. */
const KEYLESS = /(.)\1{23}|^0x(dead){9}|^0xdead0{15}/i
const MAX_NAME_LENGTH = 40

const texts = {
  keyless: 'a precompile, a system address or a burn address',
  account: 'an account',
  safe: 'a Safe',
  'safe-code': "Safe's shared code or a Safe without signers",
  operator: 'an Operator',
  forwarder: 'a forwarder',
  token: 'a token',
  feed: 'a price feed',
  consumer: 'a consumer of a price feed',
  campaign: 'a campaign',
  contract: 'a contract',
}

export type AddressKind = {
  kind: keyof typeof texts
  /** Such as "a token (LINK)". */
  text: string
}

export async function readAddressKind(client: Client, address: Address): Promise<AddressKind> {
  if (KEYLESS.test(address)) return described('keyless')
  const code = await getCode(client, { address })
  if (!isContractCode(code)) return described('account')
  if (decodeClone(code)) return described('campaign')

  const [threshold, senders, link, supply, balance, symbol, decimals, description, config] = await batchRead(client, [
    read(address, safeAbi, 'getThreshold'),
    read(address, operatorAbi, 'getAuthorizedSenders'),
    read(address, operatorAbi, 'getChainlinkToken'),
    read(address, erc20Abi, 'totalSupply'),
    read(address, erc20Abi, 'balanceOf', [address]),
    read(address, erc20Abi, 'symbol'),
    read(address, aggregatorV3Abi, 'decimals'),
    read(address, aggregatorV3Abi, 'description'),
    read(address, guardReadsAbi, 'getFeedConfig'),
  ])
  if (threshold.value && (await readSafe(client, address))) return described('safe')
  if (senders.value) return described(link.value ? 'operator' : 'forwarder')
  if (!supply.error && !balance.error) return described('token', symbol.value)
  if (!decimals.error && !description.error) return described('feed', description.value)
  if (config.value) return described('consumer')
  return described(threshold.error ? 'contract' : 'safe-code')
}

function described(kind: AddressKind['kind'], name?: string): AddressKind {
  return { kind, text: name ? `${texts[kind]} (${printable(name.slice(0, MAX_NAME_LENGTH))})` : texts[kind] }
}
