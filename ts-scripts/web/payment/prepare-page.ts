// Checks a contract, and gathers what its page holds.
import { type Address, type Client, getAddress, type Hex, keccak256 } from 'viem'
import { networkOf } from '../../chain/networks.js'
import { FeedwrightError } from '../../common/errors.js'
import { decodeClone } from '../../feeds/campaign/clone.js'
import { checkCampaign } from '../../feeds/campaign/genuine.js'
import { readCampaign } from '../../feeds/campaign/status.js'
import { readFundMe } from '../../feeds/fundme/status.js'
import { identifyContract } from '../../feeds/inspect/identify-contract.js'
import { isOurs } from '../../feeds/inspect/match-code.js'
import { requireOrdinaryCoin } from '../../feeds/native-pair.js'
import type { WarningOptions } from '../../feeds/warnings.js'
import { type Figures, type Kind, readFigures, type Target } from './figures.js'
import { checkPublicRpc, parsePublicRpcUrl, publicRpcWarnings } from './public-rpc.js'
import type { PageSettings } from './settings.js'

export type PageParameters = WarningOptions & {
  kind: Kind
  address: Address
  title?: string
  description?: string
  publicRpcUrl?: string
}

const defaultTitles: Record<Kind, string> = { fundme: 'Support this project', campaign: 'Support this campaign' }

/** Nothing of the client's own URL is in the result. */
export async function preparePage(client: Client, parameters: PageParameters): Promise<PageSettings> {
  const { kind, onWarning } = parameters
  const publicUrl = parameters.publicRpcUrl === undefined ? undefined : parsePublicRpcUrl(parameters.publicRpcUrl)
  const address = getAddress(parameters.address)
  const network = await networkOf(client)
  const codeHash = keccak256(await requireOurCode(client, { ...parameters, address }, network.title))
  if (kind === 'fundme') requireOrdinaryCoin(network)

  const chain = { id: network.chainId, name: network.title, currency: network.currency, isTestnet: !network.mainnet }
  const target: Target = { kind, address, chain, codeHash }
  if (publicUrl) await checkPublicRpc(publicUrl, target)
  const figures = await readFigures({ readFundMe, readCampaign }, client, target)
  for (const warning of [...figureWarnings(figures), ...(publicUrl ? publicRpcWarnings(publicUrl, network) : [])]) {
    onWarning?.(warning)
  }
  return {
    ...target,
    title: parameters.title?.trim() || defaultTitles[kind],
    description: parameters.description?.trim() || undefined,
    publicRpcUrl: publicUrl?.href,
    builtAt: Math.floor(Date.now() / 1000),
    figures,
  }
}

/** The page makes promises about refunds that only our code keeps. Returns the code. */
async function requireOurCode(
  client: Client,
  { kind, address, onWarning }: PageParameters,
  chain: string,
): Promise<Hex> {
  const identity = await identifyContract(client, address)
  const { code } = identity
  if (code === '0x') throw new FeedwrightError(`not-a-${kind}`, `there is no contract at ${address} on ${chain}.`)

  const isFundMe = isOurs(identity) && identity.contract === 'FundMe'
  if (kind === 'fundme' ? decodeClone(code) : isFundMe) {
    const [name, command] = isFundMe ? ['FundMe', 'fundme'] : ['campaign', 'campaign']
    throw new FeedwrightError(`not-a-${kind}`, `${address} is a ${name}. Use "feedwright ${command} page".`)
  }
  const refuse = (finding: string): FeedwrightError =>
    new FeedwrightError('not-genuine', `${finding}. No page was written. "feedwright inspect ${address}" says more.`)
  if (kind === 'fundme') {
    if (isFundMe) return code
    const verb = identity.match === 'unconfirmed' ? 'cannot be confirmed as' : 'is not'
    throw refuse(`the code at ${address} ${verb} that of our FundMe`)
  }

  const found = await checkCampaign(client, address)
  if (!found.isGenuine) {
    throw refuse(
      `${address} ${found.match === 'unconfirmed' ? 'cannot be confirmed as' : 'is not'} a genuine campaign: ${found.reason}`,
    )
  }
  if (found.warning) onWarning?.(found.warning)
  return code
}

function figureWarnings(figures: Figures): string[] {
  if (figures.kind === 'campaign' && !figures.takesPayments) {
    return ['the campaign takes no more payments, so its page is only for refunds and claims.']
  }
  return figures.assets.flatMap(({ symbol, refusal }) =>
    refusal ? `the page refuses payments in ${symbol} for as long as this lasts: ${refusal.reason}.` : [],
  )
}
