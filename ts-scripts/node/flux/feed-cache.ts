import { type Address, parseAbi, toEventSelector, zeroAddress } from 'viem'
import { batchRead, read, unwrap } from '../../chain/batch-read.js'
import { fluxAggregatorAbi as abi } from '../../chain/generated/abis.js'
import type { FollowedLog } from '../../chain/logs/log-update.js'
import { FeedwrightError } from '../../common/errors.js'
import type { FluxMonitorJob } from '../../pipeline/spec/job.js'
import type { Head } from '../chains/chain-watcher.js'
import type { NodeChain } from '../chains/open-chains.js'
import { keysOn } from '../context.js'
import { callerOf, type Route, routesFor } from '../transactions/forwarders.js'
import { recheckFeed } from './recheck-feeds.js'
import type { RoundState } from './rules.js'

const flagsAbi = parseAbi(['function getFlag(address subject) view returns (bool)'])
const ORACLES_CHANGED = toEventSelector('OraclePermissionsUpdated(address,bool)')

/** The state that seldom changes. `route` is undefined if none of the node's keys is an oracle. */
type Membership = { route: Route | undefined; min: bigint; max: bigint; decimals: number; isHibernating: boolean }

export type FeedState = Membership & {
  round: RoundState
  latest: { roundId: bigint; answer: bigint; startedAt: number; updatedAt: number } | undefined
  /** The block that it was read at. */
  head: Head
}

export type FeedCache = {
  /** The feed's state at this head. It costs requests only if a log or a timeout has changed the state. */
  read(head: Head): Promise<FeedState>
  /** Makes the next read query the chain, unless the cached state is from the current head. */
  expire(): void
}

type Hooks = {
  /** The state has changed. */
  onChange(): void
  /** The state may have changed, although no log says so. */
  onMaybeStale(): void
}

export function createFeedCache(
  chain: NodeChain,
  spec: FluxMonitorJob,
  { onChange, onMaybeStale }: Hooks,
  signal: AbortSignal,
): FeedCache {
  const { client, settings } = chain
  const feed = spec.contractAddress
  const flagSubjects = [zeroAddress, feed]
  let membership: Promise<Membership> | undefined
  let state: Promise<FeedState> | undefined
  /** The resolved value of `state`. */
  let cached: FeedState | undefined
  /** The chain time after which the open round has timed out. A timeout emits no log. */
  let timesOutAfter = Infinity

  function isAboutFeedFlags({ topics }: FollowedLog): boolean {
    return flagSubjects.some((subject) => BigInt(subject) === BigInt(topics[1] ?? -1))
  }

  function onHead(head: Head, logs?: readonly FollowedLog[]): void {
    const isOwn = (log: FollowedLog): boolean => log.address.toLowerCase() === feed.toLowerCase()
    const changesMembership =
      !logs ||
      logs.some((log) => (isOwn(log) ? log.topics[0] === ORACLES_CHANGED : isAboutFeedFlags(log) || isForwarder(log)))
    if (!changesMembership && !logs.some(isOwn) && head.timestamp <= timesOutAfter) return
    invalidate(changesMembership)
    onChange()
  }

  function invalidate(withMembership: boolean): void {
    if (withMembership) membership = undefined
    ;[state, cached, timesOutAfter] = [undefined, undefined, Infinity]
  }

  function expire(): void {
    if (cached && cached.head.hash !== chain.watcher.head?.hash) invalidate(true)
  }

  function refresh(): void {
    expire()
    onMaybeStale()
  }
  recheckFeed(chain, { feed, cached: () => cached, refresh }, signal)

  const forwarders = spec.forwardingAllowed ? settings.forwarders : []
  const isForwarder = (log: FollowedLog): boolean =>
    forwarders.some((one) => one.toLowerCase() === log.address.toLowerCase())
  chain.watcher.listen(
    { addresses: [feed, ...forwarders, ...(settings.flags ? [settings.flags] : [])], onHead },
    signal,
  )

  async function readMembership(head: Head): Promise<Membership> {
    const { flags } = settings
    const [oracles, min, max, decimals, ...raised] = await batchRead(
      client,
      [
        read(feed, abi, 'getOracles'),
        read(feed, abi, 'minSubmissionValue'),
        read(feed, abi, 'maxSubmissionValue'),
        read(feed, abi, 'decimals'),
        ...(flags ? flagSubjects.map((subject) => read(flags, flagsAbi, 'getFlag', [subject])) : []),
      ],
      BigInt(head.number),
    )
    if (oracles.error || min.error || max.error || decimals.error) {
      const advice = "If that is a proxy, write its aggregator's address."
      throw new FeedwrightError('not-a-feed', `there is no FluxAggregator at ${feed} on chain ${chain.id}. ${advice}`)
    }
    const routes = await routesFor(chain, keysOn(chain), spec.forwardingAllowed)
    return {
      route: routes.find((route) => oracles.value.includes(callerOf(route))),
      min: min.value,
      max: max.value,
      decimals: decimals.value,
      isHibernating: raised.length > 0 && raised.every(({ value }) => value === true),
    }
  }

  // Each read names its block, so that a lagging RPC node returns an error instead of stale state.
  async function readState(head: Head, known: Membership): Promise<FeedState> {
    const oracle: Address = known.route ? callerOf(known.route) : zeroAddress
    const block = BigInt(head.number)
    // `oracleRoundState` refuses contracts, so it cannot be in a batch.
    const [[suggested], [latestRound]] = await Promise.all([
      batchRead(client, [read(feed, abi, 'oracleRoundState', [oracle, 0])], block),
      batchRead(client, [read(feed, abi, 'latestRoundData')], block),
    ])
    const [isEligible, roundId, latestSubmission, startedAt, timeout, availableFunds, oracleCount, payment] =
      unwrap(suggested)
    const times = { startedAt: Number(startedAt), timeout: Number(timeout) }
    const round = { isEligible, roundId, latestSubmission, ...times, availableFunds, oracleCount, payment }
    const { value } = latestRound
    const latest = value && {
      roundId: value[0],
      answer: value[1],
      startedAt: Number(value[2]),
      updatedAt: Number(value[3]),
    }
    return { ...known, round, latest, head }
  }

  async function load(head: Head): Promise<FeedState> {
    membership ??= chain.limitReads(() => readMembership(head))
    const known = await membership
    return chain.limitReads(() => readState(head, known))
  }

  return {
    expire,
    read(head) {
      if (state) return state
      const loading = load(head)
      state = loading
      loading.then(
        (loaded) => {
          if (state !== loading) return
          cached = loaded
          const { startedAt, timeout } = loaded.round
          const isTimed = startedAt > 0 && timeout > 0 && head.timestamp <= startedAt + timeout
          if (isTimed) timesOutAfter = startedAt + timeout
        },
        () => {
          if (state === loading) [state, membership] = [undefined, undefined]
        },
      )
      return loading
    },
  }
}
