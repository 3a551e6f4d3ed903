import {
  type Address,
  type Client,
  getAddress,
  type Hex,
  isAddressEqual,
  numberToHex,
  parseEventLogs,
  zeroAddress,
} from 'viem'
import { getCode } from 'viem/actions'
import { campaignFactoryAbi } from '../../chain/generated/abis.js'
import { dryRunOf } from '../../chain/plan/hooks.js'
import { earlierNote, minedEarlier } from '../../chain/write/journal.js'
import { accountOf, reportDeployed, write } from '../../chain/write/write.js'
import { parseAmount } from '../../common/decimals.js'
import { formatDuration } from '../../common/duration.js'
import { invalidInput } from '../../common/errors.js'
import type { DeploymentWithSettings, DeployOptions } from '../deploy/preview-and-deploy.js'
import { smallestUnitsAdvice } from '../settings/amount-warnings.js'
import { describeSettings } from '../settings/describe-settings.js'
import { previewOf, unlessGiven } from '../settings/preview.js'
import { settingsOf } from '../settings/rows.js'
import { type Clone, implementationOf, predictCampaign, type Terms } from './clone.js'
import { type Deadline, parseDeadline, readChainTime } from './deadline.js'
import { deployFactory, FACTORY_STEP, findFactory } from './factory.js'
import { oncePerCall } from './once.js'
import { type AssetSettings, planAssets } from './plan-assets.js'
import { campaignError, campaignMessages } from './reverts.js'
import { durationWarnings, termsWarnings } from './warnings.js'

const STEP = 'campaign'

/** The factory's limits, which are checked before it is paid for. */
const MAX_USD = 10n ** 30n
const MAX_DURATION = 3_650n * 86_400n

export type DeployCampaignParameters = AssetSettings &
  DeployOptions & {
    /** In USD, as a decimal. */
    goalUsd: string
    /** The least value of each payment in USD, as a decimal. The default is none. */
    minimumUsd?: string
    /** A date alone, such as `2030-03-01`, is the start of that day in UTC. */
    deadline: Deadline
    /** Who may claim and cancel. It can never be changed. */
    beneficiary: Address
    /** A CampaignFactory with our code. The default is the chain's, which is deployed if there is none. */
    factory?: Address
  }

export type CampaignDeployment = DeploymentWithSettings & {
  factory: Address
  /** In seconds since 1970. */
  deadline: bigint
}

/**
 * Creates a campaign, after deploying the factory if the chain has none. Each feed is resolved once, and the campaign
 * keeps that address.
 * @example
 * ```ts
 * import { deployCampaign } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { address } = await deployCampaign(client, {
 *   feed: 'ETH/USD',
 *   goalUsd: '3000',
 *   deadline: '7d',
 *   beneficiary: '0x...',
 *   tokens: [{ token: '0x...', feed: 'USDC/USD', minPrice: '0.9' }],
 * })
 * ```
 */
export async function deployCampaign(
  client: Client,
  parameters: DeployCampaignParameters,
): Promise<CampaignDeployment> {
  const { terms, start, source } = await planTerms(client, parameters)
  const { assets, sources, warnings } = await planAssets(client, parameters)
  const found = await findFactory(client, parameters)
  if (found && [found.factory, found.implementation].includes(terms.beneficiary)) {
    throw invalidInput(`${campaignMessages().InvalidBeneficiary(terms.beneficiary)}.`)
  }
  const { salt, twin } = await chooseSalt(client, found?.factory, { terms, assets })
  warnings.unshift(...(await termsWarnings(client, terms)), ...durationWarnings(Number(terms.deadline - start)))
  if (found?.warning) warnings.push(found.warning)
  if (twin) warnings.push(`${campaignMessages().CampaignExists(twin)}. This makes another`)

  const rows = await describeSettings(client, 'Campaign', [terms, assets])
  const defaults = { minimumUsd: unlessGiven(parameters.minimumUsd), coin: unlessGiven(parameters.coin) }
  parameters.onPreview?.(previewOf('Campaign', rows, { ...sources, ...defaults, deadline: source }))
  for (const warning of warnings) parameters.onWarning?.(warning)

  const note = String(start)
  const wasMined = minedEarlier(client, STEP)
  const factory = found?.factory ?? (await deployFactory(client, note, parameters))
  const call = { action: 'deploy Campaign', step: STEP, note, address: factory, abi: campaignFactoryAbi }
  const receipt = await write(
    client,
    { ...call, functionName: 'createCampaign', args: [terms, assets, salt], explain: campaignError },
    parameters,
  )

  const logs = receipt.logs.filter((log) => isAddressEqual(log.address, factory))
  const [event] = parseEventLogs({ abi: campaignFactoryAbi, eventName: 'CampaignCreated', logs })
  const address = event?.args.campaign ?? addressOf(client, factory, { terms, assets }, salt)
  // A feed's default limits may have changed since an earlier run created the campaign.
  const made =
    event && wasMined ? await describeSettings(client, 'Campaign', [event.args.terms, event.args.assets]) : rows
  const settings = settingsOf(made)
  await reportDeployed(client, receipt, { contract: 'Campaign', address, settings }, parameters)
  return { address, transactionHash: receipt.transactionHash, factory, deadline: terms.deadline, settings }
}

/** `start` is the chain's time when the command was first planned, which a resumed command takes from its journal. */
async function planTerms(
  client: Client,
  parameters: DeployCampaignParameters,
): Promise<{ terms: Terms; start: bigint; source: string }> {
  const goalUsd = parseAmount(parameters.goalUsd, 18, 'the goal')
  const minimumUsd = parseAmount(parameters.minimumUsd ?? '0', 18, 'the minimum')
  const beneficiary = getAddress(parameters.beneficiary)
  const { isDate, seconds } = parseDeadline(parameters.deadline)
  const earlier = earlierNote(client, STEP) ?? earlierNote(client, FACTORY_STEP)
  const now = await oncePerCall(client, 'start', () => readChainTime(client))
  // A duration that has run out before the campaign exists starts anew, or the command could never be finished.
  const isKept = earlier && (isDate || minedEarlier(client, STEP) || BigInt(earlier) + seconds > now)
  const start = isKept ? BigInt(earlier) : now
  const deadline = isDate ? seconds : start + seconds

  const { InvalidBeneficiary, InvalidGoal, InvalidMinimum, InvalidDeadline } = campaignMessages()
  const inWei = (usd: bigint): string => smallestUnitsAdvice('that', usd, 18)
  const fault = [
    beneficiary === zeroAddress && `${InvalidBeneficiary(beneficiary)}.`,
    (goalUsd === 0n || goalUsd > MAX_USD) && `${InvalidGoal(goalUsd, MAX_USD)}.${inWei(goalUsd)}`,
    minimumUsd > MAX_USD && `${InvalidMinimum(minimumUsd, MAX_USD)}.${inWei(minimumUsd)}`,
    (deadline <= start || deadline > start + MAX_DURATION) &&
      `${InvalidDeadline(deadline, start + 1n, start + MAX_DURATION)}.`,
  ].find(Boolean)
  if (fault) throw invalidInput(fault)

  const away = `${formatDuration(deadline - start, isDate ? 2 : 4)} from the chain's time`
  return {
    terms: { beneficiary, goalUsd, minimumUsd, deadline },
    start,
    source: isDate ? `given, ${away}` : `given as ${away}`,
  }
}

type Content = Omit<Clone, 'implementation'>

function addressOf(client: Client, factory: Address, content: Content, salt: Hex): Address {
  const clone = { ...content, implementation: implementationOf(factory) }
  return predictCampaign(factory, accountOf(client).address, clone, salt)
}

/** The first salt that the sender has not used with these settings, and the last campaign that has them. */
async function chooseSalt(
  client: Client,
  factory: Address | undefined,
  content: Content,
): Promise<{ salt: Hex; twin?: Address }> {
  let twin: Address | undefined
  for (let count = 0; ; count++) {
    const salt = numberToHex(count, { size: 32 })
    if (!factory || minedEarlier(client, STEP)) return { salt }
    const address = addressOf(client, factory, content, salt)
    if (!(await getCode(dryRunOf(client)?.client ?? client, { address }))) return { salt, twin }
    twin = address
  }
}
