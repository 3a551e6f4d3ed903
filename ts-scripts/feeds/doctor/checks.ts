// Evaluates what `diagnoseFeed` has read. Pure functions.
import { type Address, zeroAddress } from 'viem'
import type { Network } from '../../chain/networks.js'
import { formatAmount } from '../../common/decimals.js'
import { formatDuration, formatTime } from '../../common/duration.js'
import { countOf, printable } from '../../common/text.js'
import { isWithin } from '../bounds.js'
import { slowestAge } from '../composed/legs.js'
import { type FeedFacts, REJECTS_CONTRACTS, shutdownWarning } from '../deploy/feed-config.js'
import { describeEachFault } from '../flux/known-faults.js'
import { describeTolerance } from '../flux/tolerance.js'
import type { Price, UnreadPrice } from '../read-prices.js'
import { svrWarning } from '../svr.js'
import { MAX_DECIMALS } from '../validate.js'
import type { Consumer } from './consumer-bounds.js'
import type { Cadence, Control, EnsRecords, Holder } from './evidence.js'
import type { LegReport } from './legs.js'

/** A bound within this many basis points of the price gets a warning. */
const NEAR_BPS = 2_000n

export type Evidence = FeedFacts &
  Control & {
    network: Network
    price: Price | UnreadPrice
    cadence: Cadence
    ens?: EnsRecords
    consumer?: Consumer
    maxAge: number
    sequencerFeed: Address
    gracePeriod: number
    /** Why no contract can use the uptime feed. */
    sequencerRefusal?: string
    /** The warning about a lagging RPC node. */
    lag?: string
    legReports?: LegReport[]
  }

type Finding = { level: 'ok' | 'warning' | 'failure'; message: string }

const ok = (message: string): Finding => ({ level: 'ok', message })
const warning = (message: string): Finding => ({ level: 'warning', message })
const failure = (message: string): Finding => ({ level: 'failure', message })
const span = (seconds: number): string => formatDuration(seconds, 4)

const checks = {
  consumer: checkConsumer,
  price: checkPrice,
  decimals: checkDecimals,
  directory: checkDirectory,
  svr: checkSvr,
  heartbeat: checkHeartbeat,
  gaps: checkGaps,
  bounds: checkBounds,
  proxy: checkProxy,
  oracles: checkOracles,
  faults: checkFaults,
  owner: checkOwner,
  upgrade: checkUpgrade,
  ens: checkEns,
  sequencer: checkSequencer,
  legs: checkLegs,
}

export type Check = { check: keyof typeof checks } & Finding

export function runChecks(evidence: Evidence): Check[] {
  return Object.entries(checks).flatMap(([check, run]) =>
    [run(evidence) ?? []].flat().map((finding) => ({ check: check as Check['check'], ...finding })),
  )
}

function checkPrice({ price, rejectsContracts, lag }: Evidence): Finding {
  if (rejectsContracts) return failure(REJECTS_CONTRACTS)
  if (price.status !== 'ok') return failure(price.reason ?? price.status)
  const found = `${price.price}, ${formatDuration(price.age)} old`
  return lag ? warning(`${found}, but ${lag}`) : ok(found)
}

function checkDecimals({ decimals }: Evidence): Finding {
  return decimals > MAX_DECIMALS ? failure(`${decimals}; a consumer takes ${MAX_DECIMALS} at most`) : ok(`${decimals}`)
}

function checkDirectory(evidence: Evidence): Finding {
  const { entry, mismatch } = evidence
  const shutdown = shutdownWarning(evidence)
  if (shutdown) return failure(shutdown)
  if (mismatch) return warning(mismatch)
  if (!entry) return warning('no feed directory lists this address; anyone can deploy a feed with any description')

  const listed = `listed as ${printable(entry.id)}${entry.category ? `, category ${printable(entry.category)}` : ''}`
  const concerns = [
    entry.marks.includes('hidden') && "Chainlink's own pages hide it",
    entry.marketHours &&
      !/^crypto$/i.test(entry.marketHours) &&
      `its price is good only in market hours (${printable(entry.marketHours)})`,
  ].filter(Boolean)
  return concerns.length > 0 ? warning([listed, ...concerns].join('; ')) : ok(listed)
}

function checkSvr(evidence: Evidence): Finding | undefined {
  const concern = svrWarning(evidence)
  if (concern) return warning(concern)
  const isStandard = evidence.aggregator && (evidence.svr || evidence.entry?.secondaryAddress)
  return isStandard ? ok('it reads the standard proxy, whose answers wait for no auction') : undefined
}

function checkHeartbeat({ entry, maxAge, legs }: Evidence): Finding {
  const slowestLeg = legs && slowestAge(legs)
  if (slowestLeg === 0) return ok('none is needed, since a vault is read live')
  if (slowestLeg) {
    const found = `its time is the oldest leg's, which may be ${span(slowestLeg)} old`
    return maxAge >= slowestLeg
      ? ok(found)
      : warning(`${found}; a maximum age of ${span(maxAge)} will refuse valid prices`)
  }
  if (!entry?.heartbeat) return warning(`unknown, so check a maximum age of ${span(maxAge)} with the feed's operator`)
  const found = `${span(entry.heartbeat)}${entry.deviation ? `, or a move of ${entry.deviation}%` : ''}`
  if (maxAge > entry.heartbeat) return ok(found)
  return warning(`${found}; a maximum age of ${span(maxAge)} will refuse valid prices`)
}

function checkGaps({ cadence: { answers, from, longestGap, warnings }, maxAge, legs }: Evidence): Finding | undefined {
  // Each leg has its own.
  if (legs) return undefined
  const notes = warnings.map((text) => `; ${text.replace(/\.$/, '')}`).join('')
  if (!longestGap || from === undefined)
    return warning(`${countOf(answers, 'answer')}, too few to measure gaps${notes}`)

  const { seconds, endedAt } = longestGap
  const found = `the longest was ${span(seconds)}, until ${formatTime(endedAt)}, in ${answers} answers since ${formatTime(from)}${notes}`
  if (seconds <= maxAge) return notes ? warning(found) : ok(found)
  return warning(`${found}; a maximum age of ${span(maxAge)} would have refused prices for ${span(seconds - maxAge)}`)
}

function checkBounds({ bounds, decimals, price }: Evidence): Finding {
  const { minAnswer, maxAnswer } = bounds
  // The bound is that of an aggregator behind a guard, so it is not in `bounds`.
  if (price.status === 'at-bound' && isWithin(bounds, price.answer)) return failure(price.reason ?? price.status)
  if (minAnswer === 0n && maxAnswer === 0n) return ok('the feed shows none')
  const [low, high] = [minAnswer, maxAnswer].map((answer) => formatAmount(answer, decimals))
  const range = [minAnswer > 0n && `above ${low}`, maxAnswer > 0n && `below ${high}`].filter(Boolean).join(' and ')
  if (!('answer' in price) || price.answer <= 0n) return ok(range)

  const { answer } = price
  if (!isWithin(bounds, answer)) return failure(`${range}; ${price.price} is at a bound, and the market may be past it`)
  const moves = [
    { word: 'fall', bps: minAnswer > 0n ? ((answer - minAnswer) * 10_000n) / answer : undefined },
    { word: 'rise', bps: maxAnswer > 0n ? ((maxAnswer - answer) * 10_000n) / answer : undefined },
  ].flatMap(({ word, bps }) => (bps === undefined ? [] : [{ bps, text: `a ${word} of ${formatAmount(bps, 2)}%` }]))
  const found = `${range}, reached by ${moves.map(({ text }) => text).join(' or ')}`
  return moves.some(({ bps }) => bps <= NEAR_BPS) ? warning(`${found}; the feed cannot follow past a bound`) : ok(found)
}

function checkProxy({ address, aggregator, entry, ens }: Evidence): Finding {
  if (aggregator) return ok(`in front of the aggregator ${aggregator}`)
  const proxy = entry?.aggregator === address ? entry.address : ens?.aggregator === address ? ens.address : undefined
  if (proxy && proxy !== address)
    return failure(`this is an aggregator, which stops at an upgrade. Use its proxy, ${proxy}`)
  return warning('none: if this contract is ever replaced, a consumer cannot follow')
}

function checkOracles({ oracles, address, aggregator = address }: Evidence): Finding | undefined {
  if (!oracles) return undefined
  const { count, minSubmissions, tolerance } = oracles
  const where = oracles.aggregator === aggregator ? '' : ` of ${oracles.aggregator}`
  const found = `${minSubmissions} of ${count} must submit for an answer${where}, which withstands ${describeTolerance(tolerance)}`
  return tolerance.warnings.length > 0 ? warning([found, ...tolerance.warnings].join('; ')) : ok(found)
}

function checkFaults({ knownFaults }: Evidence): Finding[] {
  return knownFaults.flatMap(describeEachFault).map(warning)
}

function checkConsumer({ consumer }: Evidence): Finding | undefined {
  if (!consumer) return undefined
  const found = `${consumer.address} reads this feed`
  return consumer.outdatedBounds ? warning(`${found}; ${consumer.outdatedBounds}`) : ok(found)
}

/** A leg that fails while the feed has a price belongs to a feed that a guard is not serving. */
function checkLegs({ legReports = [], wrongPairs = [], price }: Evidence): Finding[] {
  const aboutLegs = legReports.flatMap(({ name, findings }) =>
    findings.map(({ level, message, isRefusal }) => ({
      level: isRefusal && price.status === 'ok' ? 'warning' : level,
      message: isRefusal ? message : `${name}: ${message}`,
    })),
  )
  return [...wrongPairs.map(warning), ...aboutLegs]
}

function checkOwner({ owner, aggregatorOwner, ownersBehind }: Evidence): Finding {
  const describe = ({ address, kind, multisig }: Holder): string => {
    if (multisig) return `${address}, a multisig of ${multisig.threshold} in ${multisig.signers}`
    return `${address}, ${kind === 'key' ? 'a single key' : 'a contract'}`
  }
  const hasOwnOwner = aggregatorOwner && aggregatorOwner.address !== owner?.address
  const behind = [...new Map(ownersBehind.map((each) => [each.address, each])).values()].map((holder) => {
    const owned = ownersBehind.filter(({ address }) => address === holder.address).map(({ contract }) => contract)
    return `behind it, ${describe(holder)}, owns ${owned.join(' and ')}`
  })
  const found = [
    owner ? describe(owner) : behind.length > 0 ? 'none of its own' : 'none shown',
    ...(hasOwnOwner ? [`the aggregator's is ${describe(aggregatorOwner)}`] : []),
    ...behind,
  ].join('; ')

  const owners = [owner, aggregatorOwner, ...ownersBehind].flatMap((each) => each ?? [])
  const modules = [...new Set(owners.flatMap(({ multisig }) => multisig?.modules ?? []))]
  const offer = (what: string, to?: Holder): string | undefined =>
    to && `${what} offered to ${describe(to)}, which can accept at any time`
  const offers =
    owner?.offeredTo?.address === aggregatorOwner?.offeredTo?.address
      ? [offer('the proxy and the aggregator are', owner?.offeredTo)]
      : [offer('the feed is', owner?.offeredTo), offer('the aggregator is', aggregatorOwner?.offeredTo)]
  const concerns = [
    owners.some(({ kind, multisig }) => kind === 'key' || multisig?.threshold === 1) &&
      'one signature can change what the feed reports',
    modules.length > 0 && `a module of the multisig can act with no signature (${modules.join(', ')})`,
    ...offers,
    ...ownersBehind.map(({ contract, offeredTo }) => offer(`${contract} is`, offeredTo)),
  ].filter(Boolean)
  return concerns.length > 0 ? warning([found, ...concerns].join('; ')) : ok(found)
}

function checkUpgrade({ aggregator, proposed, description, decimals }: Evidence): Finding | undefined {
  if (!aggregator) return undefined
  if (!proposed) return ok('none is pending')
  const found = `${proposed.address} is proposed, and the owner can move to it at any time`
  if (proposed.decimals === undefined) return warning(`${found}; it is not a price feed`)
  if (proposed.decimals !== decimals) return warning(`${found}; it has ${proposed.decimals} decimals, not ${decimals}`)
  if (proposed.description === description) return warning(found)
  return warning(`${found}; it reports "${printable(proposed.description ?? '')}"`)
}

function checkEns({ ens, address, aggregator, proposed }: Evidence): Finding {
  if (!ens) return ok('there is no name to compare with')
  if (ens.unanswered) return warning(ens.unanswered.replace(/\.$/, ''))
  if (!ens.address) return ok(`${ens.name} is not set`)
  if (ens.address !== address) return warning(`${ens.name} points to another address, ${ens.address}`)

  // A name with none of the three subdomains was not published as a feed, so they are not checked.
  const hasSubdomains = ens.proxy ?? ens.aggregator ?? ens.proposed
  const expected = { proxy: address, aggregator, proposed: proposed?.address }
  const wrong = (['proxy', 'aggregator', 'proposed'] as const)
    .filter((label) => hasSubdomains && ens[label] !== expected[label])
    .map(
      (label) =>
        `${label}.${ens.name} points to ${ens[label] ?? 'nothing'} in place of ${expected[label] ?? 'nothing'}`,
    )
  return wrong.length > 0 ? warning(`${ens.name} agrees, but ${wrong.join(', and ')}`) : ok(`${ens.name} agrees`)
}

function checkSequencer({ network, sequencerFeed, gracePeriod, sequencerRefusal, price }: Evidence): Finding {
  if (sequencerRefusal) return failure(sequencerRefusal)
  if (sequencerFeed !== zeroAddress) {
    const found = `checked by the uptime feed ${sequencerFeed}`
    if (price.status.startsWith('sequencer-')) return failure(`${found}: ${price.reason}`)
    return ok(`${found}, with a grace period of ${span(gracePeriod)}`)
  }
  if (network.sequencerFeed) return warning(`${network.title} needs the check, and it is turned off`)
  if (network.noSequencerFeed) {
    return warning(`Chainlink lists no uptime feed for ${network.title}, so only a price's age shows an outage`)
  }
  if (network.name !== String(network.chainId)) return ok(`${network.title} needs no check`)
  return warning(`${network.title} is not in the network table. If it is an L2, pass --sequencer-feed`)
}
