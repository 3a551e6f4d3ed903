// Checks each leg of a ComposedFeed: its answer against its limits, and its feed as `doctor` checks any other.
import type { Address, Client } from 'viem'
import { getBlock } from 'viem/actions'
import { batchRead, read, unwrap } from '../../chain/batch-read.js'
import { composedFeedAbi } from '../../chain/generated/abis.js'
import { formatAmount } from '../../common/decimals.js'
import { formatDuration } from '../../common/duration.js'
import { FeedwrightError } from '../../common/errors.js'
import { maxAnswerAfter } from '../composed/legs.js'
import { type TracedLeg, traceFeeds } from '../feed-trace.js'
import type { Cadence } from './evidence.js'

/** A fixed limit within this many basis points of the answer gets a warning. */
const NEAR_BPS = 100n
/** A growing cap gets one when it is ahead by less than this much of its own growth. */
const NEAR_SECONDS = 7 * 86_400
/** A leg's other checks are made once for the whole feed, such as its owners', or say nothing new. */
const ALWAYS_SHOWN = ['heartbeat']
const SHOWN_UNLESS_OK = ['directory', 'svr', 'gaps', 'bounds', 'proxy', 'upgrade']

export type DiagnosedLeg = {
  /** The ComposedFeed that reads it. */
  composedFeed: Address
  source: Address
  isVault: boolean
  divides: boolean
  /** In seconds. Zero for a vault. */
  maxAge: number
  /** Exact decimals, of which 0 is no limit. A cap that grows has its present value. */
  minPrice: string
  maxPrice: string
  /** Absent while the leg fails. */
  price?: string
  /** Why it fails. */
  reason?: string
  /** In seconds, from the feed directory. */
  heartbeat?: number
  cadence?: Cadence
}

type Finding = { level: 'ok' | 'warning' | 'failure'; message: string; isRefusal?: true }

export type LegReport = { name: string; leg: DiagnosedLeg; findings: Finding[] }

type LegDiagnosis = { checks: (Finding & { check: string })[]; heartbeat?: number; cadence?: Cadence }

export async function diagnoseLegs(
  client: Client,
  composedFeeds: Address[],
  diagnose: (leg: TracedLeg) => Promise<LegDiagnosis>,
): Promise<LegReport[]> {
  if (composedFeeds.length === 0) return []
  const { number, timestamp } = await getBlock(client)
  const traces = await traceFeeds(client, composedFeeds, number)
  const reports: LegReport[] = []
  for (const [i, composedFeed] of composedFeeds.entries()) {
    const [deployedAt] = await batchRead(client, [read(composedFeed, composedFeedAbi, 'DEPLOYED_AT')])
    const elapsed = Number(timestamp - unwrap(deployedAt))
    for (const leg of traces[i]?.origin?.legs ?? []) {
      const { source, isVault, divides, maxAge, probe, decimals } = leg
      const { checks, heartbeat, cadence }: LegDiagnosis = isVault
        ? { checks: [] }
        : await diagnose(leg).catch(unlessUnreadable)
      const shown = checks.filter(
        ({ check, level }) => ALWAYS_SHOWN.includes(check) || (level !== 'ok' && SHOWN_UNLESS_OK.includes(check)),
      )
      reports.push({
        name: composedFeeds.length > 1 ? `${leg.name} of ${composedFeed}` : leg.name,
        leg: {
          ...{ composedFeed, source, isVault, divides, maxAge, heartbeat, cadence },
          minPrice: formatAmount(leg.minAnswer, decimals),
          maxPrice: formatAmount(maxAnswerAfter(leg, elapsed), decimals),
          price: probe.value && formatAmount(probe.value[0], probe.value[1]),
          reason: probe.error?.message,
        },
        findings: [
          checkAnswer(leg, timestamp),
          ...checkLimits(leg, elapsed),
          ...shown.map(({ check, level, message }) => ({ level, message: `${check}: ${message}` })),
        ],
      })
    }
  }
  return reports
}

/** A leg that cannot be read at all is reported by its refusal. */
function unlessUnreadable(error: unknown): LegDiagnosis {
  if (error instanceof FeedwrightError && /^(retired|reverted|not-a-feed)$/.test(error.code)) return { checks: [] }
  throw error
}

function checkAnswer({ probe, isVault, divides, maxAge }: TracedLeg, now: bigint): Finding {
  if (probe.error) return { level: 'failure', message: probe.error.message, isRefusal: true }
  const [answer, decimals, updatedAt] = probe.value
  const age = isVault
    ? 'read live'
    : `${formatDuration(now - updatedAt)} old; the limit is ${formatDuration(maxAge, 4)}`
  return { level: 'ok', message: `${divides ? 'divides' : 'multiplies'} by ${formatAmount(answer, decimals)}, ${age}` }
}

function checkLimits(leg: TracedLeg, elapsed: number): Finding[] {
  const { probe, isVault, minAnswer, maxYearlyGrowthBps: growth } = leg
  const cap = maxAnswerAfter(leg, elapsed)
  const findings: Finding[] = []
  if (isVault && cap === 0n) {
    findings.push({
      level: 'warning',
      message: "its rate has no cap, so a donation to the vault can raise the feed's price",
    })
  }
  if (!probe.value) return findings

  // The feed's decimals may have changed since the limits were written.
  const answer = probe.value[0] * 10n ** BigInt(leg.decimals)
  const distanceTo = (limit: bigint): bigint => {
    const bps = ((limit * 10n ** BigInt(probe.value[1]) - answer) * 10_000n) / answer
    return bps < 0n ? -bps : bps
  }
  const report = (name: string, limit: bigint, move: string, nearBps: bigint, more = ''): void => {
    const bps = distanceTo(limit)
    const found = `a ${move} of ${formatAmount(bps, 2)}% reaches its ${name} of ${formatAmount(limit, leg.decimals)}${more}`
    findings.push(
      bps <= nearBps
        ? { level: 'warning', message: `${found}; the feed reverts from there` }
        : { level: 'ok', message: found },
    )
  }
  if (minAnswer > 1n) report('floor', minAnswer, 'fall', NEAR_BPS)
  if (cap > 0n && growth === 0) report('cap', cap, 'rise', NEAR_BPS)
  if (growth > 0) {
    const nearBps = ((maxAnswerAfter(leg, elapsed + NEAR_SECONDS) - cap) * 10_000n) / cap
    report('cap', cap, 'rise', nearBps, `, which grows by ${formatAmount(BigInt(growth), 2)}% a year`)
  }
  return findings
}
