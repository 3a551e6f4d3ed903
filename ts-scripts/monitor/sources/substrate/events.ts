// Slashes and offline reports, which are found only in the events of the block that made them.
import { z } from 'zod'
import { formatAmount } from '../../../common/decimals.js'
import { faultOf } from '../faults.js'
import { validateReply } from '../replies.js'
import type { Chain, State } from './chain.js'
import type { NodeRule, Reporter } from './rules.js'
import { accountSchema, amountSchema } from './runtime.js'
import { RpcError } from './socket.js'
import { tokenOf } from './staking.js'

export const MAX_CATCH_UP = 3_600
export const MAX_BLOCKS_PER_POLL = 300
/** A longer poll would begin to count as downtime. */
const MAX_CATCH_UP_MS = 5_000
const BLOCKS_AT_ONCE = 10

export const eventRules = ['offline', 'slash_reported', 'slashed'] as const
type Finding = { rule: NodeRule; detail: string }

const recordsSchema = z.array(
  z.object({
    event: z.object({
      pallet: z.string(),
      palletEvent: z.object({ name: z.string(), data: z.unknown().optional() }).optional().catch(undefined),
    }),
  }),
)
// Events had no field names in the first runtimes with this metadata.
const offenders = z.array(z.tuple([accountSchema], z.unknown()))
const offlineSchema = z.union([offenders, z.object({ offline: offenders }).transform(({ offline }) => offline)])
const slashSchema = z.union([
  z.object({ staker: accountSchema, amount: amountSchema }),
  z.tuple([accountSchema, amountSchema]).transform(([staker, amount]) => ({ staker, amount })),
])
const reportSchema = z.object({ validator: accountSchema, fraction: z.number() })

export type Scan = {
  account: string
  /** The last block that was read, and the last that is final. */
  after: number
  until: number
  /** Called when all up to a block has been reported. */
  advance(height: number): void
}

/** Reads finalized blocks in order. The next poll continues where this one stops. */
export async function scanBlocks({ report }: Reporter<NodeRule>, chain: Chain, scan: Scan): Promise<void> {
  const { account, until, advance } = scan
  let done = scan.after
  function skipTo(height: number, reason: string): void {
    report('blocks_skipped', { detail: `blocks ${done + 1} to ${height}, ${reason}` })
    done = height
    advance(done)
  }
  if (until - done > MAX_CATCH_UP) skipTo(until - MAX_CATCH_UP, `as only the last ${MAX_CATCH_UP} are caught up`)

  const deadline = performance.now() + MAX_CATCH_UP_MS
  for (
    let left = MAX_BLOCKS_PER_POLL;
    done < until && left > 0 && performance.now() < deadline;
    left -= BLOCKS_AT_ONCE
  ) {
    const heights = Array.from({ length: Math.min(BLOCKS_AT_ONCE, until - done) }, (_, i) => done + 1 + i)
    try {
      const findings = await Promise.all(heights.map((height) => findIn(chain, height, account)))
      for (const { rule, detail } of findings.flat()) report(rule, { detail })
      done += heights.length
      advance(done)
    } catch (error) {
      const lastPruned = isPruned(error) ? await findLastPruned(chain, done, until) : done
      if (lastPruned === done) throw error
      skipTo(lastPruned, `whose state ${chain.title} has pruned`)
    }
  }
}

const isPruned = (error: unknown): boolean => error instanceof RpcError && error.isPruned

async function findLastPruned(chain: Chain, after: number, until: number): Promise<number> {
  let [pruned, available] = [after, until]
  while (available - pruned > 1) {
    const middle = Math.floor((pruned + available) / 2)
    try {
      await chain.state(middle)
      available = middle
    } catch (error) {
      if (!isPruned(error)) throw error
      pruned = middle
    }
  }
  return pruned
}

async function findIn(chain: Chain, height: number, account: string): Promise<Finding[]> {
  const state = await chain.state(height)
  const raw = await state.raw('System.Events')
  // An event that names the account holds its bytes, so most blocks need no decoding.
  if (!raw?.toLowerCase().includes(account.slice(2))) return []
  const show = await tokenOf(chain)
  try {
    return findingsOf(state, state.runtime.decode('System.Events', raw, recordsSchema), account, show)
  } catch (error) {
    // Retrying this block would hold up all later blocks.
    return [{ rule: 'blocks_skipped', detail: `block ${height}: ${faultOf(error).message}` }]
  }
}

function findingsOf(
  { height }: State,
  records: z.output<typeof recordsSchema>,
  account: string,
  show: (amount: bigint) => string,
): Finding[] {
  const where = `in block ${height}`
  return records.flatMap(({ event: { pallet, palletEvent } }): Finding[] => {
    const name = `${pallet}.${palletEvent?.name}`
    const fields = <T>(schema: z.ZodType<T>): T => validateReply(palletEvent?.data, schema, `its event ${name}`)
    switch (name) {
      case 'ImOnline.SomeOffline':
        return fields(offlineSchema).some(([one]) => one === account) ? [{ rule: 'offline', detail: where }] : []
      case 'Staking.Slashed': {
        const { staker, amount } = fields(slashSchema)
        return staker === account ? [{ rule: 'slashed', detail: `by ${show(amount)} ${where}` }] : []
      }
      case 'Staking.SlashReported':
      case 'Staking.OffenceReported': {
        const { validator, fraction } = fields(reportSchema)
        const detail = `${where}, with a slash of ${formatAmount(BigInt(fraction), 7)}% of its stake`
        return validator === account ? [{ rule: 'slash_reported', detail }] : []
      }
      default:
        return []
    }
  })
}
