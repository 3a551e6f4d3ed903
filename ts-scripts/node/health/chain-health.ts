// Detects a stalled chain, and derives how long work on a chain may take.
import { pause, untilAborted } from '../../common/abort.js'
import { monotonicNow } from '../../common/clock.js'
import { formatDuration } from '../../common/duration.js'
import { type BlockTiming, isAutomining, sampleTiming } from '../chains/block-timing.js'
import type { Head } from '../chains/chain-watcher.js'
import type { NodeChain } from '../chains/open-chains.js'
import { type Finding, type Problems, syncProblems } from './problems.js'

export const DEFAULT_GRACE_MS = 30_000
const GRACE_BLOCKS = 8
const MAX_GRACE_MS = 600_000

const MIN_STALL_MS = 60_000
/** In block times. Proof of work leaves a gap of 20 about once in 500 million blocks. */
const STALL_BLOCKS = { timer: 10, irregular: 20 }
/** The host's clock may be wrong, so even a head that looks old is watched for this share of those blocks. */
const OLD_HEAD_SHARE = 0.3
const MIN_WATCH_MS = 5_000
/** Less than the default grace period, so that a slow chain is recognized before its work counts as late. */
const SAMPLE_AFTER_MS = 20_000
const SAMPLE_TTL_MS = 3_600_000
/** For a result that may change at any time: a failure, or a development chain's setting. */
const SHORT_TTL_MS = 30_000
const MAX_CLOCK_DIFFERENCE_MS = 300_000

const kinds = ['chain-stalled', 'catching-up', 'clock-differs']
const samples = new WeakMap<NodeChain, { timing?: BlockTiming; until: number }>()

function timingOn(chain: NodeChain): BlockTiming | undefined {
  const { period } = chain.watcher.blockTimer
  return period ? { kind: 'timer', blockMs: period } : samples.get(chain)?.timing
}

/** How often health is evaluated: `poll_interval`, clamped to 0.1 to 1 second. It costs no request. */
export function healthCheckPeriodOn(chain: NodeChain | undefined): number {
  return Math.min(Math.max(chain?.settings.poll_interval ?? Infinity, 100), 1_000)
}

/** How long work that is due may take to show on the chain. */
export function gracePeriodOn(chain: NodeChain): number {
  const timing = timingOn(chain)
  const blockMs = timing && timing.kind !== 'on-demand' ? timing.blockMs : 0
  return chain.settings.late_after ?? Math.min(Math.max(DEFAULT_GRACE_MS, GRACE_BLOCKS * blockMs), MAX_GRACE_MS)
}

/**
 * @param silenceMs How long this process has seen no new block.
 * @param ageMs The head's age by the host's clock.
 */
export function hasStalled(timing: BlockTiming | undefined, silenceMs: number, ageMs: number): boolean {
  if (!timing || timing.kind === 'on-demand') return false
  const longGap = STALL_BLOCKS[timing.kind] * timing.blockMs
  const limit = Math.max(MIN_STALL_MS, longGap)
  return silenceMs >= limit || (ageMs >= limit && silenceMs >= Math.max(MIN_WATCH_MS, longGap * OLD_HEAD_SHARE))
}

export async function watchChainHealth(problems: Problems, chain: NodeChain, signal: AbortSignal): Promise<void> {
  const { watcher, settings } = chain
  let catchingUpSince: number | undefined
  let firstHead: number | undefined

  async function sample(head: Head): Promise<void> {
    const isAutomine = await isAutomining(chain.client)
    let timing: BlockTiming | undefined = { kind: 'on-demand' }
    if (!isAutomine) timing = await sampleTiming(chain.client, head.number).catch(() => undefined)
    // Its past blocks were mined on demand, but automining has been turned off.
    if (isAutomine === false && timing?.kind === 'on-demand') timing = { kind: 'irregular', blockMs: 0 }
    const ttlMs = timing && !isAutomine ? SAMPLE_TTL_MS : SHORT_TTL_MS
    samples.set(chain, { timing: timing ?? samples.get(chain)?.timing, until: monotonicNow() + ttlMs })
  }

  async function evaluateHead(head: Head): Promise<Finding[]> {
    const silence = (): number => monotonicNow() - (watcher.blockTimer.seenAt ?? Infinity)
    const ageMs = Date.now() - head.timestamp * 1000
    const isQuiet = silence() >= (ageMs >= MIN_STALL_MS ? MIN_WATCH_MS : SAMPLE_AFTER_MS)
    if (isQuiet && !watcher.blockTimer.period && monotonicNow() >= (samples.get(chain)?.until ?? 0)) await sample(head)

    const { stall_after: limit } = settings
    if (limit ? silence() >= limit : hasStalled(timingOn(chain), silence(), ageMs)) {
      const text = `the RPC node has shown no block after ${head.number} for ${formatDuration(silence() / 1000)}. Check it, or add another to rpc_urls`
      return [{ kind: 'chain-stalled', severity: 'fault', text }]
    }

    firstHead ??= head.number
    const difference = ageMs - silence()
    const isComparable = head.number !== firstHead && chain.network.name !== 'local'
    if (!isComparable || Math.abs(difference) < MAX_CLOCK_DIFFERENCE_MS) return []
    const [side, cause] = difference > 0 ? ['behind', ', or the RPC node is still syncing'] : ['ahead of', '']
    const text = `new blocks are ${formatDuration(Math.abs(difference) / 1000)} ${side} this host's clock. The clock is wrong${cause}`
    return [{ kind: 'clock-differs', severity: 'warning', text }]
  }

  function evaluateCatchUp(since: number): Finding[] {
    const waited = monotonicNow() - since
    if (waited < gracePeriodOn(chain)) return []
    const text = `it has not reached the chain's head in ${formatDuration(waited / 1000)}`
    return [{ kind: 'catching-up', severity: 'fault', text }]
  }

  for (; !signal.aborted; await pause(healthCheckPeriodOn(chain), signal)) {
    const { head, problem } = watcher
    catchingUpSince = head || problem ? undefined : (catchingUpSince ?? monotonicNow())
    // A head without a usable timestamp cannot be evaluated, and must not crash the process.
    const evaluating = head
      ? evaluateHead(head).catch(() => [])
      : Promise.resolve(evaluateCatchUp(catchingUpSince ?? Infinity))
    const findings = await untilAborted(evaluating, signal)
    if (findings) syncProblems(problems, { chain: chain.id }, kinds, findings)
  }
}

/** How often background data is refreshed: every ten blocks, clamped to 10 seconds to 2 minutes. */
export function refreshPeriodOn(chain: NodeChain): number {
  const timing = timingOn(chain)
  return Math.min(Math.max(timing && timing.kind !== 'on-demand' ? 10 * timing.blockMs : 0, 10_000), 120_000)
}
