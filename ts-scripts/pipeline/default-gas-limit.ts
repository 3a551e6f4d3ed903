import { setTimeout as sleep } from 'node:timers/promises'
import type { Client } from 'viem'
import { hasStateGas } from '../chain/write/gas.js'
import { monotonicNow } from '../common/clock.js'

/** Chainlink's own default. */
export const BASE_GAS_LIMIT = 500_000n
/** Fills as many new slots as the base limit, at five times their price. */
const AMSTERDAM_GAS_LIMIT = 2_500_000n

/** A chain can upgrade to Amsterdam while a node runs, and never reverts. */
const RECHECK_MS = 60_000
const WAIT_MS = 3_000

type Check = { limit?: bigint; startedAt: number; done?: Promise<unknown> }
const checks = new WeakMap<Client, Check>()

/**
 * The gas limit where neither the job nor the config sets one. An RPC outage fails no run: the last answer is used, and
 * without one the higher limit is, since unused gas is not charged.
 */
export async function defaultGasLimit(client: Client): Promise<bigint> {
  const check = checks.get(client) ?? { startedAt: -Infinity }
  checks.set(client, check)
  if (check.limit !== AMSTERDAM_GAS_LIMIT && monotonicNow() - check.startedAt >= RECHECK_MS) {
    check.startedAt = monotonicNow()
    const answered = hasStateGas(client).then(
      (isCharged) => Object.assign(check, { limit: isCharged ? AMSTERDAM_GAS_LIMIT : BASE_GAS_LIMIT }),
      () => Object.assign(check, { startedAt: -Infinity }),
    )
    check.done = Promise.race([answered, sleep(WAIT_MS, undefined, { ref: false })])
  }
  await check.done
  return check.limit ?? AMSTERDAM_GAS_LIMIT
}
