// Finds out what is at an address, from its code and from the reads that it answers.
import { type Address, type Client, erc20Abi, type Hex, parseAbi, size } from 'viem'
import { getCode } from 'viem/actions'
import { batchReadGroups, read } from '../../chain/batch-read.js'
import { aggregatorV3Abi } from '../../chain/generated/abis.js'
import { guardReadsAbi } from '../../chain/generated/short-abis.js'
import { revertDataIn } from '../../chain/rpc/rpc-error.js'
import { printable } from '../../common/text.js'
import { isContractCode, readSafe, safeAbi } from './accounts.js'
import { KEYLESS } from './owner-warnings.js'

const probeAbi = parseAbi([
  'function getAuthorizedSenders() view returns (address[])',
  'function getChainlinkToken() view returns (address)',
])

export type AddressKind = {
  kind: 'keyless' | 'account' | 'safe' | 'forwarder' | 'operator' | 'token' | 'feed' | 'consumer' | 'contract'
  /** Such as "a token (LINK)". */
  text: string
}

export async function readAddressKind(client: Client, address: Address): Promise<AddressKind> {
  if (KEYLESS.test(address)) {
    return { kind: 'keyless', text: 'a precompile or a burn address' }
  }
  const code = await getCode(client, { address })
  if (!isContractCode(code)) return { kind: 'account', text: 'an account' }

  const [replies] = await batchReadGroups(client, [
    {
      threshold: read(address, safeAbi, 'getThreshold'),
      senders: read(address, probeAbi, 'getAuthorizedSenders'),
      link: read(address, probeAbi, 'getChainlinkToken'),
      supply: read(address, erc20Abi, 'totalSupply'),
      symbol: read(address, erc20Abi, 'symbol'),
      decimals: read(address, aggregatorV3Abi, 'decimals'),
      description: read(address, aggregatorV3Abi, 'description'),
      config: read(address, guardReadsAbi, 'getFeedConfig'),
    },
  ])
  const { threshold, senders, link, supply, symbol, decimals, description, config } = replies ?? {}
  const named = (text: string, name?: string): string => (name ? `${text} (${printable(name)})` : text)
  if (threshold?.value && (await readSafe(client, address))) return { kind: 'safe', text: 'a Safe' }
  if (senders?.value && link?.value) return { kind: 'operator', text: 'an Operator' }
  if (senders?.value) return { kind: 'forwarder', text: 'a forwarder' }
  if (!decimals?.error && !supply?.error) return { kind: 'token', text: named('a token', symbol?.value) }
  if (!decimals?.error && !description?.error) return { kind: 'feed', text: named('a feed', description?.value) }
  if (config?.value) return { kind: 'consumer', text: "a feed's consumer" }
  return { kind: 'contract', text: 'a contract' }
}

/** Whether the code names a function's selector, as a compiler's dispatcher does. A proxy's code names none. */
export async function namesSelector(client: Client, address: Address, selector: Hex): Promise<boolean> {
  const code = (await getCode(client, { address })) ?? ''
  return code.includes(`63${selector.slice(2, 10)}`)
}

/** Behind a proxy, a function shows by returning something or by reverting with a reason. */
export async function hasFunction(client: Client, address: Address, data: Hex): Promise<boolean> {
  if (await namesSelector(client, address, data)) return true
  try {
    return size(await client.request({ method: 'eth_call', params: [{ to: address, data }, 'latest'] })) > 0
  } catch (error) {
    const reason = revertDataIn(error)
    if (reason === undefined) throw error
    return reason !== '0x'
  }
}
