// The owned contracts that we know, each by functions that it has in every release. Chainlink's versions match too.
import { type Address, type Client, parseAbi } from 'viem'
import { batchReadGroups, type Read, read } from '../../chain/batch-read.js'
import {
  apiConsumerAbi,
  feedProxyAbi,
  fluxAggregatorAbi,
  fluxConsumerAbi,
  fundMeAbi,
} from '../../chain/generated/abis.js'

export const operatorAbi = parseAbi([
  'function getChainlinkToken() view returns (address)',
  'function getAuthorizedSenders() view returns (address[])',
])

type KnownContract = {
  marks(address: Address): [Read<unknown>, Read<unknown>]
  /** Whether it pays its owner in the chain's coin. */
  paysOwner?: boolean
}

const knownContracts = {
  FeedProxy: { marks: (at) => [read(at, feedProxyAbi, 'aggregator'), read(at, feedProxyAbi, 'proposedAggregator')] },
  FluxAggregator: {
    marks: (at) => [read(at, fluxAggregatorAbi, 'oracleCount'), read(at, fluxAggregatorAbi, 'restartDelay')],
  },
  FundMe: {
    marks: (at) => [read(at, fundMeAbi, 'MINIMUM_USD'), read(at, fundMeAbi, 'getFeedConfig')],
    paysOwner: true,
  },
  FluxConsumer: {
    marks: (at) => [read(at, fluxConsumerAbi, 'getPriceFeed'), read(at, fluxConsumerAbi, 'pendingOwner')],
  },
  ApiConsumer: {
    marks: (at) => [read(at, apiConsumerAbi, 'FEE'), read(at, apiConsumerAbi, 'numberOf', [`0x${'0'.repeat(64)}`])],
  },
  Operator: {
    marks: (at) => [read(at, operatorAbi, 'getChainlinkToken'), read(at, operatorAbi, 'getAuthorizedSenders')],
  },
} satisfies Record<string, KnownContract>

export type ContractName = keyof typeof knownContracts

/** The first contract of the table whose functions the address has. */
export async function readContractName(client: Client, address: Address): Promise<ContractName | undefined> {
  const names = Object.keys(knownContracts) as ContractName[]
  const replies = await batchReadGroups(
    client,
    names.map((name) => {
      const [first, second] = knownContracts[name].marks(address)
      return { first, second }
    }),
  )
  return names.find((_, i) => replies[i] && !replies[i].first.error && !replies[i].second.error)
}

export function paysOwner(contract: string | undefined): boolean {
  return (knownContracts as Record<string, KnownContract>)[contract ?? '']?.paysOwner === true
}

/** Such as "the FundMe at 0x…". */
export function describeContract({ contract, address }: { contract?: string; address: Address }): string {
  return `the ${contract ?? 'contract'} at ${address}`
}
