import { type Address, type Client, erc20Abi, parseAbi } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { apiConsumerAbi } from '../../chain/generated/abis.js'
import { apiConsumerBytecode } from '../../chain/generated/bytecodes.js'
import { operatorBytecode } from '../../chain/generated/operator.js'
import { write } from '../../chain/write/write.js'
import { parseAmount } from '../../common/decimals.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { amountWarnings } from '../settings/amount-warnings.js'
import { linkWarnings, roleWarnings } from '../settings/role-warnings.js'
import { addressListRow, changeable } from '../settings/rows.js'
import { TOKEN_PAYMENT } from '../settings/thresholds.js'
import { type OwnerOffer, type Ownership, offerOwnership, planOffer, planOwner } from './first-owner.js'
import { type DeploymentWithSettings, type DeployOptions, previewAndDeploy } from './preview-and-deploy.js'

export const operatorAbi = parseAbi([
  'constructor(address link, address owner)',
  'function setAuthorizedSenders(address[] senders)',
  'function getChainlinkToken() view returns (address)',
])

export type DeployOperatorParameters = DeployOptions &
  OwnerOffer & {
    /** The LINK token, or another with ERC-677's `transferAndCall`. */
    link: Address
    /** The nodes' keys, or their forwarders. */
    senders: readonly Address[]
  }

/**
 * Deploys Chainlink's Operator, which takes requests for `directrequest` jobs, and authorises the senders to answer
 * them.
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
export async function deployOperator(
  client: Client,
  parameters: DeployOperatorParameters,
): Promise<DeploymentWithSettings & Ownership> {
  const { link, senders } = parameters
  if (senders.length === 0) throw invalidInput('an operator needs a sender, or nobody could answer its requests.')
  if (new Set(senders.map((sender) => sender.toLowerCase())).size < senders.length)
    throw invalidInput('a sender is listed twice.')
  const [supply] = await batchRead(client, [read(link, erc20Abi, 'totalSupply')])
  if (supply.error) throw new FeedwrightError('not-a-token', `there is no token at ${link} on this chain.`)

  // Only the owner can authorise senders, so the sender owns it at first.
  const offer = await planOffer(client, parameters.owner)
  const name = 'Operator'
  const deployment = await previewAndDeploy(
    client,
    {
      name,
      abi: operatorAbi,
      bytecode: operatorBytecode,
      args: [link, offer.ownership.owner],
      otherRows: [...offer.rows.slice(1), changeable(addressListRow('senders', 'Senders', senders))],
      sources: offer.sources,
      warnings: [
        ...(await linkWarnings(client, link)),
        ...(await roleWarnings(client, 'sender', senders)),
        ...offer.warnings,
      ],
    },
    parameters,
  )
  const call = {
    action: `authorise the senders of ${deployment.address}`,
    step: `authorise ${deployment.address}`,
    address: deployment.address,
    abi: operatorAbi,
  }
  await write(client, { ...call, functionName: 'setAuthorizedSenders', args: [senders] }, parameters)
  await offerOwnership(client, { name, address: deployment.address }, offer.ownership, parameters)
  return { ...deployment, ...offer.ownership }
}

export type DeployApiConsumerParameters = DeployOptions & {
  operator: Address
  /** The LINK that each request pays, as a decimal. */
  fee: string
  /** Who may make requests and withdraw. The default is the client's account. */
  owner?: Address
}

/**
 * Deploys an ApiConsumer. Send it LINK before it makes a request.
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
export async function deployApiConsumer(
  client: Client,
  parameters: DeployApiConsumerParameters,
): Promise<DeploymentWithSettings & Ownership> {
  const { operator } = parameters
  const [link] = await batchRead(client, [read(operator, operatorAbi, 'getChainlinkToken')])
  if (link.error) throw new FeedwrightError('not-an-operator', `there is no Operator at ${operator} on this chain.`)
  const [symbol, decimals] = await batchRead(client, [
    read(link.value, erc20Abi, 'symbol'),
    read(link.value, erc20Abi, 'decimals'),
  ])
  const unit = { symbol: symbol.value ?? 'LINK', decimals: decimals.value ?? 18 }
  const fee = parseAmount(parameters.fee, unit.decimals, 'the fee')
  const { ownership, sources, warnings } = await planOwner(client, parameters.owner)

  const deployment = await previewAndDeploy(
    client,
    {
      name: 'ApiConsumer',
      abi: apiConsumerAbi,
      bytecode: apiConsumerBytecode,
      args: [link.value, operator, fee, ownership.owner],
      sources: { ...sources, link: "the Operator's" },
      warnings: [
        ...amountWarnings('the fee', fee, unit, TOKEN_PAYMENT),
        ...(await linkWarnings(client, link.value)),
        ...warnings,
      ],
    },
    parameters,
  )
  return { ...deployment, ...ownership }
}
