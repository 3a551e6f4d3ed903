// What the page shows of a FundMe or a campaign. The command reads it once, and the page again and again.
import { type Address, type Client, erc20Abi, type Hash, keccak256, parseEther, zeroAddress } from 'viem'
import { getBalance, getBlock, getChainId, getCode, readContract } from 'viem/actions'
import { campaignAbi, fundMeAbi } from '../../chain/generated/abis.js'
import { FeedwrightError } from '../../common/errors.js'
import type { CampaignState, readCampaign } from '../../feeds/campaign/status.js'
import type { readFundMe } from '../../feeds/fundme/status.js'
import { displayName } from './display-name.js'

export const FUNDERS_PER_PAGE = 10
const MAX_SYMBOL = 16

export type Kind = 'fundme' | 'campaign'

export type Target = {
  kind: Kind
  address: Address
  chain: { id: number; name: string; currency: string; isTestnet: boolean }
  /** Another chain can have the same id, such as a fork or a restarted anvil, and other code at the address. */
  codeHash: Hash
}

/** The asset's smallest unit is worth this fraction, in USD with 18 decimals. */
export type UnitPrice = { numerator: bigint; denominator: bigint }
export type Refusal = { code: string; reason: string }
export type FunderPage = { funders: { address: Address; amount: bigint }[]; next?: Address }

export type Asset = {
  /** The zero address for the chain's coin. */
  token: Address
  symbol: string
  decimals: number
  /** What the owner or the beneficiary would take. */
  held: bigint
  funderCount: number
  newestFunders: FunderPage
  /** It has a price or a refusal. */
  price?: UnitPrice
  refusal?: Refusal
  /** Of `account`. A token may refuse to tell a balance. */
  own?: { contribution: bigint; balance?: bigint }
}

type Shared = {
  blockNumber: bigint
  /** The block's, in seconds. */
  time: number
  minimumUsd: bigint
  /** The owner or the beneficiary. */
  recipient: Address
  account?: Address
  assets: [Asset, ...Asset[]]
}

export type FundMeFigures = Shared & { kind: 'fundme'; refundable: boolean; period: number }
export type CampaignFigures = Shared & {
  kind: 'campaign'
  state: CampaignState
  takesPayments: boolean
  goalUsd: bigint
  raisedUsd: bigint
  deadline: number
}
export type Figures = FundMeFigures | CampaignFigures

/** The page passes the built package's functions, so that it does not hold them twice. */
type Readers = { readFundMe: typeof readFundMe; readCampaign: typeof readCampaign }

export async function readFigures(
  readers: Readers,
  client: Client,
  target: Target,
  account?: Address,
): Promise<Figures> {
  const read = target.kind === 'fundme' ? readFundMeFigures : readCampaignFigures
  const figures = await read(readers, client, target, account)
  await requireChain(client, target)
  return figures
}

async function readFundMeFigures(
  { readFundMe }: Readers,
  client: Client,
  target: Target,
  account?: Address,
): Promise<FundMeFigures> {
  const { address } = target
  const [status, block, newestFunders, contribution, balance] = await Promise.all([
    readFundMe(client, { address, maxFunders: 0 }),
    getBlock(client),
    readFunders(client, target, zeroAddress),
    account &&
      readContract(client, { address, abi: fundMeAbi, functionName: 'getAddressToAmountFunded', args: [account] }),
    account && getBalance(client, { address: account }),
  ])
  const { minimumUsd, owner: recipient, refundable, period, funderCount } = status
  const coin: Asset = {
    token: zeroAddress,
    symbol: target.chain.currency,
    decimals: 18,
    held: status.balance,
    funderCount,
    newestFunders,
    ...(status.status === 'ok'
      ? { price: { numerator: status.answer, denominator: 10n ** BigInt(status.decimals) } }
      : { refusal: refusalIn(status) }),
    own: contribution === undefined ? undefined : { contribution, balance },
  }
  const place = { blockNumber: block.number, time: Number(block.timestamp) }
  return { kind: 'fundme', ...place, minimumUsd, recipient, refundable, period, account, assets: [coin] }
}

async function readCampaignFigures(
  { readCampaign }: Readers,
  client: Client,
  target: Target,
  account?: Address,
): Promise<CampaignFigures> {
  const status = await readCampaign(client, { address: target.address, funder: account, maxFunders: 0 })
  const assets = status.assets.map(async (asset): Promise<Asset> => {
    const { token, decimals, funderCount, contribution = 0n } = asset
    const [newestFunders, balance] = await Promise.all([
      funderCount === 0 ? { funders: [] } : readFunders(client, target, token),
      account && readBalance(client, token, account),
    ])
    const numerator = asset.status === 'ok' ? parseEther(asset.price) : 0n
    return {
      token,
      symbol: displayName(asset.symbol, MAX_SYMBOL) || 'token',
      decimals,
      held: asset.owed,
      funderCount,
      newestFunders,
      ...(numerator > 0n
        ? { price: { numerator, denominator: 10n ** BigInt(decimals) } }
        : { refusal: refusalIn(asset) }),
      own: account && { contribution, balance },
    }
  })
  const { blockNumber, minimumUsd, state, takesPayments, goalUsd, raisedUsd } = status
  return {
    kind: 'campaign',
    ...{ blockNumber, minimumUsd, state, takesPayments, goalUsd, raisedUsd, account },
    time: Number(status.blockTimestamp),
    deadline: Number(status.deadline),
    recipient: status.beneficiary,
    assets: (await Promise.all(assets)) as Shared['assets'],
  }
}

/** The contract accepts an answer at its aggregator's floor or cap, but the page will not convert dollars with it. */
function refusalIn({ status, code = status, reason }: { status: string; code?: string; reason?: string }): Refusal {
  return { code, reason: reason ?? 'it is too small to convert' }
}

function readBalance(client: Client, token: Address, account: Address): Promise<bigint | undefined> {
  if (token === zeroAddress) return getBalance(client, { address: account })
  const call = { address: token, abi: erc20Abi, functionName: 'balanceOf', args: [account] } as const
  return readContract(client, call).catch(() => undefined)
}

/** One page costs the same however many funders there are. */
export async function readFunders(
  client: Client,
  target: Target,
  token: Address,
  cursor: Address = zeroAddress,
): Promise<FunderPage> {
  const call = { address: target.address, functionName: 'getFunders' } as const
  const size = BigInt(FUNDERS_PER_PAGE)
  const [addresses, amounts, next] =
    target.kind === 'fundme'
      ? await readContract(client, { ...call, abi: fundMeAbi, args: [cursor, size] })
      : await readContract(client, { ...call, abi: campaignAbi, args: [token, cursor, size] })
  await requireChain(client, target)
  const funders = addresses.map((address, i) => ({ address, amount: amounts[i] ?? 0n }))
  return { funders, next: next === zeroAddress ? undefined : next }
}

export async function requireSameContract(client: Client, target: Target): Promise<void> {
  await requireChain(client, target)
  if (keccak256((await getCode(client, target)) ?? '0x') === target.codeHash) return
  const message = `the network has the id of ${target.chain.name}, but does not have this page's contract.`
  throw new FeedwrightError('other-contract', message)
}

async function requireChain(client: Client, { chain }: Target): Promise<void> {
  const id = await getChainId(client)
  if (id !== chain.id) throw new FeedwrightError('other-chain', `the node is on chain ${id}, not on ${chain.name}.`)
}
