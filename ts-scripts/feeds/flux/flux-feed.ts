import { type Address, type Client, erc20Abi, zeroAddress } from 'viem'
import { batchRead, read, unwrap } from '../../chain/batch-read.js'
import { feedProxyAbi, fluxAggregatorAbi } from '../../chain/generated/abis.js'
import { formatAmount } from '../../common/decimals.js'
import { FeedwrightError } from '../../common/errors.js'
import { printable } from '../../common/text.js'
import { traceFeed } from '../feed-trace.js'
import { type ResolveFeedParameters, resolveFeed } from '../resolve-feed.js'
import { retiredError } from '../retired.js'
import type { RoundTerms } from './terms.js'

export type Token = { address: Address; symbol: string; decimals: number }

/** A FluxAggregator, ours or Chainlink's, and its settings. Amounts are in their smallest units. */
export type FluxFeed = RoundTerms & {
  /** The address that consumers read: the proxy's, if the feed was found through one. */
  address: Address
  aggregator: Address
  owner: Address
  description: string
  decimals: number
  minSubmissionValue: bigint
  maxSubmissionValue: bigint
  validator?: Address
  /** What oracles are paid in, if anything. */
  token?: Token
  availableFunds: bigint
  allocatedFunds: bigint
  oracleAddresses: readonly Address[]
}

/** Finds the FluxAggregator at a feed's address, or behind its proxy. */
export async function findFluxFeed(client: Client, parameters: ResolveFeedParameters): Promise<FluxFeed> {
  const { address } = await resolveFeed(client, parameters)
  const [behind] = await batchRead(client, [read(address, feedProxyAbi, 'aggregator')])
  const aggregator = behind.value ?? address

  const abi = fluxAggregatorAbi
  const [oracles, payment, min, max, delay, timeout, low, high, ...rest] = await batchRead(client, [
    read(aggregator, abi, 'getOracles'),
    read(aggregator, abi, 'paymentAmount'),
    read(aggregator, abi, 'minSubmissionCount'),
    read(aggregator, abi, 'maxSubmissionCount'),
    read(aggregator, abi, 'restartDelay'),
    read(aggregator, abi, 'timeout'),
    read(aggregator, abi, 'minSubmissionValue'),
    read(aggregator, abi, 'maxSubmissionValue'),
    read(aggregator, abi, 'owner'),
    read(aggregator, abi, 'description'),
    read(aggregator, abi, 'decimals'),
    read(aggregator, abi, 'validator'),
    read(aggregator, abi, 'linkToken'),
    read(aggregator, abi, 'availableFunds'),
    read(aggregator, abi, 'allocatedFunds'),
  ])
  if (oracles.error || low.error) {
    const { retired, origin } = await traceFeed(client, address)
    if (retired) throw retiredError(address, retired)
    if (origin?.legs) {
      const legs = origin.legs.map(({ name }) => name).join(', ')
      const remedy = `Give the address of a leg, or check them all with "feedwright doctor ${address}"`
      throw new FeedwrightError(
        'not-a-flux-feed',
        `${address} has no oracles of its own: its price is composed of ${legs}. ${remedy}.`,
      )
    }
    throw new FeedwrightError('not-a-flux-feed', `there is no FluxAggregator at or behind ${address} on this chain.`)
  }

  const [owner, description, decimals, validator, token, available, allocated] = rest
  return {
    address,
    aggregator,
    owner: unwrap(owner),
    description: unwrap(description),
    decimals: unwrap(decimals),
    minSubmissionValue: low.value,
    maxSubmissionValue: unwrap(high),
    minSubmissions: unwrap(min),
    maxSubmissions: unwrap(max),
    restartDelay: unwrap(delay),
    timeout: unwrap(timeout),
    payment: unwrap(payment),
    validator: validator.value === zeroAddress ? undefined : validator.value,
    token: token.value === zeroAddress ? undefined : await readToken(client, unwrap(token)),
    availableFunds: unwrap(available),
    allocatedFunds: unwrap(allocated),
    oracleAddresses: oracles.value,
  }
}

export async function readToken(client: Client, address: Address): Promise<Token> {
  const [symbol, decimals, supply] = await batchRead(client, [
    read(address, erc20Abi, 'symbol'),
    read(address, erc20Abi, 'decimals'),
    read(address, erc20Abi, 'totalSupply'),
  ])
  if (decimals.error || supply.error) {
    throw new FeedwrightError('not-a-token', `there is no ERC-20 token at ${address} on this chain.`)
  }
  return { address, symbol: symbol.value ?? 'tokens', decimals: decimals.value }
}

export function tokenOf({ token }: { token?: Token }): Token {
  if (!token) throw new FeedwrightError('NoPaymentToken', 'this feed has no token, so it holds and pays nothing.')
  return token
}

export function formatTokens(amount: bigint, token: Token): string {
  return `${formatAmount(amount, token.decimals)} ${printable(token.symbol)}`
}
