import { type Address, type Client, erc20Abi, parseAbi } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { apiConsumerAbi } from '../../chain/generated/abis.js'
import { apiConsumerBytecode } from '../../chain/generated/bytecodes.js'
import { operatorBytecode } from '../../chain/generated/operator.js'
import { accountOf, type Deployment, deploy, type WriteOptions, write } from '../../chain/write/write.js'
import { parseAmount } from '../../common/decimals.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'

const operatorAbi = parseAbi([
  'constructor(address link, address owner)',
  'function setAuthorizedSenders(address[] senders)',
  'function getChainlinkToken() view returns (address)',
])

export type DeployOperatorParameters = WriteOptions & {
  /** The LINK token, or another with ERC-677's `transferAndCall`. */
  link: Address
  /** The nodes' keys, or their forwarders. */
  senders: readonly Address[]
}

/**
 * Deploys Chainlink's Operator, which takes requests for `directrequest` jobs, and authorises the senders to answer
 * them. The client's account owns it.
 * @example
 * ```ts
 * import { deployOperator } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const linkToken = '0x...'
 * const nodeAddress = '0x...'
 * const { address } = await deployOperator(client, { link: linkToken, senders: [nodeAddress] })
 * ```
 */
export async function deployOperator(client: Client, parameters: DeployOperatorParameters): Promise<Deployment> {
  const { link, senders } = parameters
  if (senders.length === 0) throw invalidInput('an operator needs a sender, or nobody could answer its requests.')
  if (new Set(senders.map((sender) => sender.toLowerCase())).size < senders.length)
    throw invalidInput('a sender is listed twice.')
  const [supply] = await batchRead(client, [read(link, erc20Abi, 'totalSupply')])
  if (supply.error) throw new FeedwrightError('not-a-token', `there is no token at ${link} on this chain.`)

  const contract = { name: 'Operator', abi: operatorAbi, bytecode: operatorBytecode }
  const deployment = await deploy(client, { ...contract, args: [link, accountOf(client).address] }, parameters)
  const call = {
    action: `authorise the senders of ${deployment.address}`,
    step: `authorise ${deployment.address}`,
    address: deployment.address,
    abi: operatorAbi,
  }
  await write(client, { ...call, functionName: 'setAuthorizedSenders', args: [senders] }, parameters)
  return deployment
}

export type DeployApiConsumerParameters = WriteOptions & {
  operator: Address
  /** The LINK that each request pays, as a decimal. */
  fee: string
}

/**
 * Deploys an ApiConsumer that the client's account owns. Send it LINK before it makes a request.
 * @example
 * ```ts
 * import { deployApiConsumer } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { address } = await deployApiConsumer(client, { operator: '0x...', fee: '0.1' })
 * ```
 */
export async function deployApiConsumer(client: Client, parameters: DeployApiConsumerParameters): Promise<Deployment> {
  const { operator } = parameters
  const fee = parseAmount(parameters.fee, 18, 'the fee')
  const [link] = await batchRead(client, [read(operator, operatorAbi, 'getChainlinkToken')])
  if (link.error) throw new FeedwrightError('not-an-operator', `there is no Operator at ${operator} on this chain.`)

  const contract = { name: 'ApiConsumer', abi: apiConsumerAbi, bytecode: apiConsumerBytecode }
  return deploy(client, { ...contract, args: [link.value, operator, fee, accountOf(client).address] }, parameters)
}
