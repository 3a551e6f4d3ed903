import type { Address } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { fluxAggregatorAbi as abi } from '../../chain/generated/abis.js'
import { formatAmount } from '../../common/decimals.js'
import { pairIn, tidyName } from '../../feeds/feed-description.js'
import type { FluxMonitorJob } from '../spec/job.js'
import { Decimal } from '../values/decimal.js'
import { callersOf } from './callers.js'
import { type ChainSetting, type Finding, fault, warning } from './finding.js'
import { type Identity, identify, wrongContract } from './identify.js'
import { checkScale, checkValueScale, type FeedScale } from './scale.js'

export type FeedFacts = FeedScale & {
  description: string
  min: bigint
  max: bigint
  payment: bigint
  oracles: readonly Address[]
}

export async function checkFeed(
  job: FluxMonitorJob,
  chain: ChainSetting,
): Promise<{ findings: Finding[]; feed?: FeedFacts }> {
  const address = job.contractAddress
  let feed = await readFeed(chain, address)
  const identity = feed ? undefined : await identify(chain.client, address)
  // The first reply may have come from a backend that lags behind the deployment.
  if (identity?.what === 'a FluxAggregator') [feed, identity.what] = [await readFeed(chain, address), undefined]
  if (!feed) {
    const finding = wrongContract(chain, address, 'a FluxAggregator', identity as Identity)
    if (identity?.aggregator) finding.text += ` Write its aggregator's address, ${identity.aggregator}.`
    return { findings: [finding] }
  }
  const findings = [
    await checkOracle(job, chain, feed),
    checkScale(job, feed),
    checkPayment(job, chain, feed),
    checkPair(job, feed),
  ]
  return { findings: findings.flatMap((finding) => finding ?? []), feed }
}

/** What a node would report for this result of the pipeline. */
export function checkValue(job: FluxMonitorJob, feed: FeedFacts, value: Decimal): Finding[] {
  const { finding } = checkValueScale(job, feed, value)
  const isInRange = value.compare(new Decimal(feed.min)) >= 0 && value.compare(new Decimal(feed.max)) <= 0
  return [
    ...(finding?.kind === 'doubtful-scale' ? [finding] : []),
    ...(isInRange
      ? []
      : [fault('out-of-range', `${value} is outside the feed's range of ${feed.min} to ${feed.max}.`)]),
  ]
}

export function describeFeed({ description, decimals, answer, min, max }: FeedFacts): string {
  const price = (units: bigint): string => formatAmount(units, decimals)
  const latest = answer === undefined ? 'no answer yet' : `the answer ${price(answer)}`
  return `the feed "${description}" has ${decimals} decimals and ${latest}, and takes ${price(min)} to ${price(max)}`
}

async function readFeed({ client }: ChainSetting, address: Address): Promise<FeedFacts | undefined> {
  const [oracles, min, max, decimals, payment, description, latest] = await batchRead(client, [
    read(address, abi, 'getOracles'),
    read(address, abi, 'minSubmissionValue'),
    read(address, abi, 'maxSubmissionValue'),
    read(address, abi, 'decimals'),
    read(address, abi, 'paymentAmount'),
    read(address, abi, 'description'),
    read(address, abi, 'latestRoundData'),
  ])
  if (oracles.error || min.error || max.error || decimals.error || payment.error) return undefined
  return {
    oracles: oracles.value,
    min: min.value,
    max: max.value,
    decimals: decimals.value,
    payment: payment.value,
    description: tidyName(description.value ?? ''),
    answer: latest.value?.[3] ? latest.value[1] : undefined,
  }
}

async function checkOracle(
  job: FluxMonitorJob,
  chain: ChainSetting,
  { oracles }: FeedFacts,
): Promise<Finding | undefined> {
  const feed = job.contractAddress
  if (!chain.keys?.length)
    return oracles.length > 0
      ? undefined
      : fault('not-authorized', `${feed} has no oracles. Add the node's key with "feedwright feed oracles".`)
  const callers = await callersOf(chain, chain.keys, job.forwardingAllowed)
  if (callers.some((caller) => oracles.includes(caller))) return undefined
  return fault(
    'not-authorized',
    `none of the node's keys is an oracle of ${feed}. Its owner must add one of ${callers.join(', ')}, with "feedwright feed oracles".`,
  )
}

function checkPayment(
  { minPayment = 0n }: FluxMonitorJob,
  chain: ChainSetting,
  { payment }: FeedFacts,
): Finding | undefined {
  const minimum = minPayment > chain.minPayment ? minPayment : chain.minPayment
  if (payment >= minimum) return undefined
  return {
    ...fault(
      'pays-too-little',
      `the feed pays ${payment} juels, and the minimum is ${minimum}, so nothing is submitted.`,
    ),
    field: 'minPayment',
  }
}

function checkPair({ name = '' }: FluxMonitorJob, { description }: FeedFacts): Finding | undefined {
  const [own, feeds] = [name, description].map((text) => (/^[\w.]+ ?\/ ?[\w.]+$/.test(text) ? pairIn(text) : undefined))
  if (!own || !feeds || (own.base === feeds.base && own.quote === feeds.quote)) return undefined
  return warning('wrong-pair', `the job is named "${name}", and its feed is "${description}". Check the address.`)
}
