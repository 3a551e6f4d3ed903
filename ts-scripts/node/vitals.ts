import type { Address } from 'viem'
import { formatAmount } from '../common/decimals.js'
import type { NodeChain } from './chains.js'
import type { NodeContext } from './context.js'
import { unfinished } from './runs/records.js'
import { attemptsOf } from './transactions/attempts.js'

const REFRESH_MS = 10_000

export type ChainVitals = {
  id: number
  title: string
  currency: string
  blockNumber?: number
  problem?: string
  problemSince?: number
  /** `balance` is a decimal. */
  keys: { address: Address; balance?: string }[]
}

/** Keeps a chain's metrics up to date, and returns a function that tells how the chain is. */
export function watchVitals({ metrics }: NodeContext, chain: NodeChain, signal: AbortSignal): () => ChainVitals {
  const { id, network, watcher, quotes } = chain
  const labels = { evmChainID: id }
  const balances = new Map<Address, string>()
  let refreshedAt = 0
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

  function refresh(): void {
    if (!isStale || !watcher.head || Date.now() - refreshedAt < REFRESH_MS) return
    ;[isStale, refreshedAt] = [false, Date.now()]
    readFigures().catch(() => {
      isStale = true
    })
  }

  async function readFigures(): Promise<void> {
    for (const { address } of chain.accounts) {
      const balance = formatAmount(await quotes.balance(address), 18)
      balances.set(address, balance)
      metrics.balance.set({ ...labels, account: address }, Number(balance))
    }
    metrics.gasPrice.set(labels, Number((await quotes.fees()).price))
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
