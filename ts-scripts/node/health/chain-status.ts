import type { Address } from 'viem'
import { monotonicNow } from '../../common/clock.js'
import { formatAmount } from '../../common/decimals.js'
import type { NodeChain } from '../chains/open-chains.js'
import type { NodeContext } from '../context.js'
import { unfinished } from '../runs/records.js'
import { attemptsOf } from '../transactions/attempts.js'
import { refreshPeriodOn, watchChainHealth } from './chain-health.js'
import type { ChainStatus } from './reports.js'

/** The maximum age of the fees and balances when a transaction is about to be made. */
const FRESH_MS = 10_000

const refreshers = new WeakMap<NodeChain, (maxAgeMs: number) => void>()

/** Prefetches the chain's fees and balances unless they are fresh, so that the next transaction need not wait. */
export function refreshQuotes(chain: NodeChain): void {
  refreshers.get(chain)?.(FRESH_MS)
}

/** Keeps a chain's metrics and problems up to date. Returns a function that gives the chain's status. */
export function watchChainStatus(
  { metrics, problems }: NodeContext,
  chain: NodeChain,
  signal: AbortSignal,
): () => ChainStatus {
  const { id, network, watcher, quotes } = chain
  const labels = { evmChainID: id }
  const balances = new Map<Address, string>()
  let refreshedAt = -Infinity
  let isStale = true
  for (const counter of [metrics.bumps, metrics.bumpsOverCap, metrics.confirmed, metrics.succeeded, metrics.reverted]) {
    counter.inc({ chainID: id }, 0)
  }

  function onHead({ number }: { number: number }): void {
    metrics.head.set(labels, number)
    metrics.headsReceived.inc(labels)
    isStale = true
    refresh()
  }
  watcher.listen({ addresses: [], onHead }, signal)
  refreshers.set(chain, refresh)
  void watchChainHealth(problems, chain, signal)

  function refresh(maxAgeMs = refreshPeriodOn(chain)): void {
    if (!isStale || !watcher.head || monotonicNow() - refreshedAt < maxAgeMs) return
    ;[isStale, refreshedAt] = [false, monotonicNow()]
    readQuotes().catch(() => {
      isStale = true
    })
  }

  async function readQuotes(): Promise<void> {
    const [fees] = await Promise.all([quotes.fees(), ...chain.accounts.map(({ address }) => readBalance(address))])
    metrics.gasPrice.set(labels, Number(fees.price))
  }

  async function readBalance(address: Address): Promise<void> {
    const balance = formatAmount(await quotes.balance(address), 18)
    balances.set(address, balance)
    metrics.balance.set({ ...labels, account: address }, Number(balance))
  }

  return () => {
    refresh()
    const keys = chain.accounts.map(({ address }) => ({ address, balance: balances.get(address) }))
    return {
      id,
      title: network.title,
      currency: network.currency,
      blockNumber: watcher.head?.number,
      problem: watcher.problem,
      problemSince: watcher.problemSince,
      keys,
    }
  }
}

/** Sets the metrics that count what is in the store. */
export async function measureBacklog({ db, metrics, chains }: NodeContext): Promise<void> {
  const sent = await db
    .selectFrom('node_transactions')
    .select(['chain_id', 'attempts'])
    .where('state', '=', 'sent')
    .execute()
  for (const { id, watcher } of chains) {
    const firsts = sent.filter(({ chain_id }) => chain_id === id).flatMap((row) => attemptsOf(row)[0] ?? [])
    const labels = { evmChainID: id }
    metrics.unconfirmed.set(labels, firsts.length)
    metrics.unconfirmedAge.set(labels, Math.max(0, ...firsts.map(({ signedAt }) => (Date.now() - signedAt) / 1000)))
    metrics.unconfirmedBlocks.set(
      labels,
      Math.max(0, ...firsts.map(({ block }) => (watcher.head?.number ?? 0) - block)),
    )
  }
  metrics.runsQueued.set(
    (await db.selectFrom('node_runs').select('id').where('state', 'in', unfinished).execute()).length,
  )
}
