import type { Address, Client } from 'viem'
import { estimateMaxPriorityFeePerGas, getBalance, getBlock, getGasPrice } from 'viem/actions'
import { timeSince } from '../timestamp.js'
import { type Fees, feesAt } from './fees.js'

/** The metrics refresh more often than this, so a new transaction seldom waits for these requests. */
const RECENT_MS = 15_000
/** A balance that recently covered this many times the cost is assumed to still cover it. */
const BALANCE_MARGIN = 50n

export type Quotes = {
  fees(): Promise<Fees>
  balance(address: Address): Promise<bigint>
  /** These two make no request if a recent value will do. */
  recentFees(): Promise<Fees>
  recentBalance(address: Address, cost: bigint): Promise<bigint>
  forget(): void
}

type Cached<T> = { value: T; at: number }

const recent = <T>(cached: Cached<T> | undefined): T | undefined =>
  cached && timeSince(cached.at) < RECENT_MS ? cached.value : undefined

/** @param latestBaseFee The base fee of the latest block that the client has received. */
export function createQuotes(client: Client, isLegacy: boolean, latestBaseFee: () => bigint | undefined): Quotes {
  let lastFees: Cached<Fees> | undefined
  const lastBalances = new Map<Address, Cached<bigint>>()

  async function fees(): Promise<Fees> {
    const baseFee = isLegacy ? undefined : (await getBlock(client)).baseFeePerGas
    const value =
      typeof baseFee === 'bigint'
        ? feesAt(baseFee, await estimateMaxPriorityFeePerGas(client, { chain: client.chain }))
        : { price: await getGasPrice(client) }
    lastFees = { value, at: Date.now() }
    return value
  }

  async function balance(address: Address): Promise<bigint> {
    const value = await getBalance(client, { address })
    lastBalances.set(address, { value, at: Date.now() })
    return value
  }

  return {
    fees,
    balance,
    forget() {
      lastFees = undefined
      lastBalances.clear()
    },
    async recentFees() {
      const [known, baseFee] = [recent(lastFees), latestBaseFee()]
      if (!known) return fees()
      return known.tip === undefined || baseFee === undefined ? known : feesAt(baseFee, known.tip)
    },
    async recentBalance(address, cost) {
      const known = recent(lastBalances.get(address)) ?? 0n
      return known > BALANCE_MARGIN * cost ? known : balance(address)
    },
  }
}
