import type { Address, Client } from 'viem'
import { getBlock } from 'viem/actions'
import { type Duration, formatTime, toSeconds } from '../../common/duration.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { countOf } from '../../common/text.js'
import { type Time, toTimestamp } from '../../common/time.js'
import { mismatchOf } from '../directory/entries.js'
import { type SequencerOptions, sequencerSettingsOrWarn } from '../read-prices.js'
import { locateFeeds, type ResolveFeedParameters, resolveFeed } from '../resolve-feed.js'
import { readSvrRoles } from '../svr.js'
import { readUptime } from '../uptime.js'
import { composedRoundAt, composedRoundsBack, type Subject } from './composed-rounds.js'
import { roundServedAt } from './past-state.js'
import { type PhaseRounds, type Round, timeOf } from './phase-rounds.js'
import { type FeedPast, type Phase, type Retirement, readPhases } from './phases.js'
import { lastRoundAt, pagesBack, roundAt, servedPhasesBack } from './served-rounds.js'

export const MAX_ROUNDS = 100_000
const DEFAULT_ROUNDS = 20
/** Roughly how many of a proxy's rounds fit in one request. */
const PAGE = 400
const SVR_DELAY = 'the feed reads an SVR proxy, which serves a round some time after its date and may skip it'
const UNRECORDED = 'the proxy does not record its upgrades, and only an archive node shows what it served then'
const TWO_FEEDS =
  'the guard has two feeds, and this is the history of the one that it serves now. It may have served the other, or refused.'
const PAST_BOUND = "at the aggregator's floor or cap, so the market may have been past it"

export type ReadHistoryParameters = ResolveFeedParameters &
  SequencerOptions & {
    /** Reads the rounds of this period, which ends at the latest block. */
    since?: Duration
    /** Reads this many of the latest rounds, up to 100,000. Without `since` the default is 20. */
    rounds?: number
    /** Called after each page, with the number of rounds so far and the time of the oldest. */
    onProgress?(progress: { rounds: number; reached: number }): void
  }

export type ReadPriceAtParameters = ResolveFeedParameters & SequencerOptions & { time: Time }

type FeedInfo = {
  /** The feed as it was asked for. */
  feed: string
  address: Address
  description: string
  /** The chain's clock, in seconds since 1970. */
  blockTimestamp: number
  /** The proxy points to the zero address, and has no price now. */
  retired?: true
  /** Warnings about rounds that may be missing or wrong. */
  warnings: string[]
}

export type History = FeedInfo & {
  /** The feed's current decimals. Each round has its own. */
  decimals: number
  /** Oldest first, each served later than the one before. */
  rounds: Round[]
}

export type PriceAt = FeedInfo &
  Round & {
    /** The time asked for, in seconds since 1970. */
    time: number
    /** How old the round was then, in seconds. */
    age: number
  }

/**
 * Reads the rounds that a feed served, across all its proxy's phases. A round is left out if it has no answer, or if a
 * later round has the same or an earlier timestamp. A round that the feed may not have served is marked `overlapping`.
 * @example
 * ```ts
 * import { readHistory } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const { rounds } = await readHistory(client, { feed: 'ETH/USD', since: '7d' })
 * for (const { updatedAt, price } of rounds) console.log(new Date(updatedAt * 1000), price)
 * ```
 */
export async function readHistory(client: Client, parameters: ReadHistoryParameters): Promise<History> {
  const { history, phases, hasTwoFeeds } = await walkHistory(client, parameters)
  const { rounds, warnings } = history
  if (hasTwoFeeds) warnings.push(TWO_FEEDS)
  const atBound = rounds.filter((round) => round.atBound).length
  if (atBound > 0) warnings.push(`the answer of ${countOf(atBound, 'round')} is ${PAST_BOUND}.`)
  const shown = phases.filter(({ id }) => rounds.some(({ phase }) => phase === id))
  const roles = await readSvrRoles(
    client,
    shown.flatMap(({ origin }) => (origin?.proxy ? origin : [])),
  )
  if (roles.includes('svr')) warnings.push(`${SVR_DELAY}.`)

  const settings = await sequencerSettingsOrWarn(client, parameters)
  const uptime = await readUptime(client, settings, rounds[0] ? timeOf(rounds[0]) : history.blockTimestamp)
  const present = uptime(history.blockTimestamp)
  const unsafe = present?.status === 'sequencer-unreadable' ? 0 : rounds.filter((round) => uptime(timeOf(round))).length
  if (unsafe > 0) warnings.push(`${countOf(unsafe, 'round')} came while the sequencer was down or in its grace period.`)
  if (present) warnings.push(`prices are unsafe now: ${present.reason}.`)
  return history
}

/** Like `readHistory`. `opening` is the round that was current at the start of `since`, if the read got that far. */
export async function walkHistory(
  client: Client,
  parameters: ReadHistoryParameters,
): Promise<{ history: History; opening?: Round } & Pick<FeedPast, 'phases' | 'hasTwoFeeds'>> {
  const since = parameters.since === undefined ? undefined : toSeconds(parameters.since)
  const wanted = parameters.rounds ?? (since === undefined ? DEFAULT_ROUNDS : undefined)
  if (wanted !== undefined && !(Number.isInteger(wanted) && wanted >= 1 && wanted <= MAX_ROUNDS)) {
    throw invalidInput(`the number of rounds must be a whole number from 1 to ${MAX_ROUNDS}, not ${wanted}.`)
  }

  const { phases, retirements, hasTwoFeeds, warnings, ...about } = await openFeed(client, parameters)
  const earliest = since === undefined ? 0 : about.blockTimestamp - since

  const rounds: Round[] = []
  let opening: Round | undefined
  const limit = wanted ?? MAX_ROUNDS + 1
  async function* pages(): AsyncGenerator<Round[]> {
    for await (const servedPhase of servedPhasesBack(phases)) {
      if (wanted === undefined) await refuseTooMany(servedPhase.rounds, earliest)
      const oldest = rounds.at(-1)
      const ceiling = oldest ? timeOf(oldest) : Infinity
      yield* servedPhase.phase.origin?.legs
        ? composedRoundsBack({ client, ...about, warnings }, servedPhase, ceiling, earliest)
        : pagesBack(servedPhase, ceiling, Math.min(limit, PAGE))
    }
  }
  for await (const page of pages()) {
    const taken = page.filter((round) => timeOf(round) >= earliest).slice(0, limit - rounds.length)
    rounds.push(...taken)
    const oldest = taken.at(-1)
    if (oldest) parameters.onProgress?.({ rounds: rounds.length, reached: timeOf(oldest) })
    if (rounds.length < limit) opening = page[taken.length]
    if (taken.length < page.length || rounds.length === limit) break
  }
  if (rounds.length > MAX_ROUNDS) throw tooManyRounds()
  rounds.reverse()
  const uncertain = rounds.filter(({ overlapping }) => overlapping)
  if (uncertain.length > 0) warnings.add(describeUncertainRounds(uncertain))
  return { history: { ...about, rounds, warnings: [...warnings] }, opening, phases, hasTwoFeeds }
}

/**
 * Finds the round that the feed served at a time, as `FluxConsumer.getPriceAt` does. It uses binary search, and needs
 * no archive node. An uncertain result is marked `overlapping`. It throws `retired` if the feed is known to have been
 * retired at that time. For a ComposedFeed it throws `no-round` if a leg failed then, and `state-pruned` if a vault's
 * rate would take an archive node.
 * @example
 * ```ts
 * import { readPriceAt } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const { price, age, warnings } = await readPriceAt(client, { feed: 'ETH/USD', time: '2025-03-01T12:00Z' })
 * ```
 */
export async function readPriceAt(client: Client, parameters: ReadPriceAtParameters): Promise<PriceAt> {
  const time = toTimestamp(parameters.time)
  const { phases, retirements, hasTwoFeeds, warnings, ...about } = await openFeed(client, parameters)
  if (time > about.blockTimestamp) {
    const clock = `the latest block is from ${formatTime(about.blockTimestamp)}`
    if (time > Date.now() / 1000) throw invalidInput(`${formatTime(time)} is in the future: ${clock}.`)
    warnings.add(`${clock}, so a later answer may be missing.`)
  }

  const retirement = retirements.find(
    ({ start, end }) => time > start.time && (!end || (end.isExact && time < end.time)),
  )
  if (retirement) {
    const message = `${about.feed.trim()} had no price at ${formatTime(time)}: ${describeRetirement(retirement)}.`
    throw new FeedwrightError('retired', message)
  }

  const dated = await servedAt({ client, ...about, warnings }, phases, time)
  const round = await correctForSvr(client, about.address, dated, phases, time, warnings)
  if (round.overlapping) warnings.add(await describeUncertainTime(phases, round, time))
  if (round.answeredAt) warnings.add(`the round only carries over an answer from ${formatTime(round.answeredAt)}.`)
  if (hasTwoFeeds) warnings.add(TWO_FEEDS)
  if (round.atBound) warnings.add(`the answer is ${PAST_BOUND}.`)
  const fault = (await readUptime(client, await sequencerSettingsOrWarn(client, parameters), time))(time)
  if (fault) warnings.add(`it may have been unsafe then: ${fault.reason}.`)
  return { ...about, ...round, time, age: time - round.updatedAt, warnings: [...warnings] }
}

async function servedAt(subject: Subject, phases: Phase[], time: number): Promise<Round> {
  const feed = subject.feed.trim()
  let next: number | undefined
  for await (const servedPhase of servedPhasesBack(phases)) {
    const { from, opening, rounds } = servedPhase
    if (time >= from && servedPhase.phase.origin?.legs) return composedRoundAt(subject, servedPhase, time)
    const round = time >= from ? await roundAt(servedPhase, time) : undefined
    if (round) return round
    const first = opening ?? rounds?.first
    if (first) next = timeOf(first)
    // The proxy had moved to an aggregator without an answer, so the previous phase does not apply.
    if (time > from) break
  }
  const remedy = next === undefined ? 'It has none yet.' : `Its first after that is from ${formatTime(next)}.`
  throw new FeedwrightError('no-round', `${feed} had no answer at ${formatTime(time)}. ${remedy}`)
}

function describeUncertainRounds(rounds: Round[]): string {
  const times = rounds.map(timeOf)
  const span = [...new Set([times[0] ?? 0, times.at(-1) ?? 0])].map((time) => formatTime(time)).join(' to ')
  return `${countOf(rounds.length, 'round')} (${span}) ${rounds.length === 1 ? 'is' : 'are'} in doubt: ${UNRECORDED}.`
}

async function describeUncertainTime(phases: Phase[], { phase }: Round, time: number): Promise<string> {
  const answering = phases.filter(({ rounds }) => rounds)
  const neighbours = [answering.findLast(({ id }) => id < phase), answering.find(({ id }) => id > phase)]
  const others = await Promise.all(neighbours.map((other) => other?.rounds && lastRoundAt(other.rounds, time)))
  const prices = others.map((other) => (other ? ` The aggregator of phase ${other.phase} had ${other.price}.` : ''))
  return `this time is in doubt: ${UNRECORDED}.${prices.join('')}`
}

/**
 * An SVR round's timestamp is its arrival at the aggregator, so only past state shows what a proxy served at a time.
 */
async function correctForSvr(
  client: Client,
  feed: Address,
  dated: Round,
  phases: Phase[],
  time: number,
  warnings: Set<string>,
): Promise<Round> {
  const phaseOf = (id: bigint): Phase | undefined => phases.find((phase) => phase.id === Number(id >> 64n))
  if (dated.composed) return dated
  const origin = phaseOf(dated.roundId)?.origin
  const [role] = await readSvrRoles(client, origin?.proxy ? [origin] : [])
  // The standard proxy delays a round only within the round's own block.
  if (!role || (role === 'standard' && dated.updatedAt < time)) return dated

  const [id] = (await roundServedAt(client, feed, time)) ?? []
  if (id === dated.roundId) return dated
  const [served] = id === undefined ? [] : ((await phaseOf(id)?.rounds?.read([id])) ?? [])
  if (!served && role === 'svr')
    warnings.add(`${SVR_DELAY}. Only an archive node shows whether it served this one then.`)
  return served ?? dated
}

async function openFeed(client: Client, parameters: ResolveFeedParameters) {
  const { address } = await resolveFeed(client, parameters)
  const past = await readPhases(client, address)
  const isRetired = past.retirements.some(({ end }) => !end)
  if (isRetired && past.phases.some(({ rounds }) => rounds)) await checkListing(client, parameters, past)

  for (const retirement of past.retirements) {
    const caveat = ' Only an archive node shows when, so it may no longer have served a round that is shown.'
    past.warnings.add(`${describeRetirement(retirement)}.${retirement.start.isExact ? '' : caveat}`)
  }
  return {
    feed: parameters.feed,
    address,
    blockTimestamp: Number((await getBlock(client)).timestamp),
    ...past,
    ...(isRetired && { retired: true as const }),
  }
}

/** A retired proxy has no description or decimals, so its last aggregator's are checked against the directory entry. */
async function checkListing(client: Client, parameters: ResolveFeedParameters, past: FeedPast): Promise<void> {
  const [located] = await locateFeeds(client, { ...parameters, feeds: [parameters.feed], onWarning: undefined })
  const mismatch = located?.value?.entry && mismatchOf(located.value.entry, past)
  if (mismatch) throw new FeedwrightError('directory-mismatch', `${mismatch}.`)
}

function describeRetirement({ start, end }: Retirement): string {
  const when = ({ time, isExact }: Retirement['start']): string => `${isExact ? 'at' : 'by'} ${formatTime(time)}`
  return `the feed was retired ${when(start)}${end ? `, and had an aggregator again ${when(end)}` : ''}`
}

/** Fails early if a single read shows that the period has too many rounds. */
async function refuseTooMany(phase: PhaseRounds | undefined, earliest: number): Promise<void> {
  if (!phase) return
  const id = phase.last.roundId - BigInt(MAX_ROUNDS)
  if (id < phase.first.roundId) return
  const [round] = await phase.read([id])
  if (round && round.updatedAt >= earliest && round.updatedAt <= phase.last.updatedAt - MAX_ROUNDS)
    throw tooManyRounds()
}

function tooManyRounds(): FeedwrightError {
  const message = `that period has more than the limit of ${MAX_ROUNDS} rounds. Ask for a shorter one.`
  return new FeedwrightError('too-many-rounds', message)
}
