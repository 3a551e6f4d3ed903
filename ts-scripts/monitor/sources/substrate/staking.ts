// A stash's bond, controller and payouts, in pallet-staking old and new, and in Asset Hub's pallet-staking-async.
import { z } from 'zod'
import { formatAmount } from '../../../common/decimals.js'
import type { Chain, State } from './chain.js'
import type { NodeRule, Reporter } from './rules.js'
import { accountSchema, amountSchema, numberSchema } from './runtime.js'

const MAX_ERAS = 365
const MAX_ERAS_NAMED = 10

/** By era, whether the validator earned anything. That is final once the era has ended, and costly to read. */
export type Earnings = Record<number, boolean>

const eras = z.array(z.number()).optional()
const ledgerSchema = z.object({ active: amountSchema, claimedRewards: eras, legacyClaimedRewards: eras }).optional()
const pairsSchema = z.array(z.tuple([accountSchema, z.number()]))

const firstOf = <T>(schema: z.ZodType<T>): z.ZodType<T | undefined> =>
  z.preprocess((value) => [value].flat()[0], schema.optional().catch(undefined)).optional()
const tokenSchema = z.object({
  tokenDecimals: firstOf(z.int().min(0).max(36)),
  tokenSymbol: firstOf(z.string().regex(/^[^\p{C}]{1,16}$/u)),
})

/** Writes amounts in the chain's own token, which is the first that it lists. */
export async function tokenOf({ call }: Chain): Promise<(amount: bigint) => string> {
  const { tokenDecimals, tokenSymbol = 'tokens' } = await call('system_properties', [], tokenSchema)
  return (amount) =>
    tokenDecimals === undefined ? `${amount} units` : `${formatAmount(amount, tokenDecimals)} ${tokenSymbol}`
}

export async function readActiveEra({ read }: State): Promise<number> {
  return (await read('Staking.ActiveEra', z.object({ index: z.number() }).optional()))?.index ?? 0
}

export async function pointsIn({ readEach }: State, eras: number[], account: string): Promise<number[]> {
  const all = await readEach('Staking.ErasRewardPoints', z.object({ individual: pairsSchema }), eras)
  return all.map(({ individual }) => individual.find(([one]) => one === account)?.[1] ?? 0)
}

export async function reportStake(
  { report, isOn }: Reporter<NodeRule>,
  chain: Chain,
  state: State,
  { account, earnings = {} }: { account: string; earnings?: Earnings },
): Promise<Earnings> {
  const controller = await state.read('Staking.Bonded', accountSchema.optional(), account)
  const ledger = controller ? await state.read('Staking.Ledger', ledgerSchema, controller) : undefined
  const bond = ledger?.active ?? 0n
  report('bond_changed', { value: `${bond}`, shown: (await tokenOf(chain))(bond) })
  report('controller_changed', {
    value: controller ?? '',
    shown: controller ? state.runtime.addressOf(controller) : 'none',
  })
  if (!isOn('payout_unclaimed')) return {}

  const activeEra = await readActiveEra(state)
  const paidWhole = ledger?.legacyClaimedRewards ?? ledger?.claimedRewards ?? []
  // Nothing can be paid to a stash that has no ledger.
  const ended = ledger ? (await claimableEras(state, activeEra)).filter((era) => !paidWhole.includes(era)) : []
  const unpaid = await withUnpaidPages(state, ended, account)

  const unknown = unpaid.filter((era) => earnings[era] === undefined)
  const points = await pointsIn(state, unknown, account)
  const hasEarned = (era: number): boolean => earnings[era] ?? (points[unknown.indexOf(era)] ?? 0) > 0
  const owed = unpaid.filter(hasEarned)

  const more = owed.length > MAX_ERAS_NAMED ? ` and ${owed.length - MAX_ERAS_NAMED} more` : ''
  const detail = `era ${owed.slice(0, MAX_ERAS_NAMED).join(', ')}${more}`
  report('payout_unclaimed', { value: owed[0] === undefined ? 0 : activeEra - 1 - owed[0], detail })
  return Object.fromEntries(unpaid.map((era) => [era, hasEarned(era)]))
}

/** The eras that have ended and not expired, the oldest first. */
async function claimableEras({ runtime, read }: State, activeEra: number): Promise<number[]> {
  const depth =
    runtime.constant('Staking.HistoryDepth', numberSchema) ?? (await read('Staking.HistoryDepth', numberSchema))
  const plannedEra = (await read('Staking.CurrentEra', z.number().optional())) ?? activeEra
  const oldest = Math.max(0, plannedEra - depth, activeEra - MAX_ERAS)
  return Array.from({ length: Math.max(0, activeEra - oldest) }, (_, i) => oldest + i)
}

/** An era from before paging, or without nominators, is paid as one page. */
async function withUnpaidPages({ runtime, readEach }: State, eras: number[], account: string): Promise<number[]> {
  if (!runtime.has('Staking.ClaimedRewards')) return eras
  const keys = eras.map((era) => [era, account])
  const [overviews, claimed] = await Promise.all([
    readEach('Staking.ErasStakersOverview', z.object({ pageCount: z.number() }).optional(), keys),
    readEach('Staking.ClaimedRewards', z.array(z.number()), keys),
  ])
  return eras.filter((_, i) => (claimed[i]?.length ?? 0) < Math.max(1, overviews[i]?.pageCount ?? 1))
}
