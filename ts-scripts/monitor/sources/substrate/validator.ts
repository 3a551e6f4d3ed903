// A validator, which may work on one chain and have its stake on another.
import { fault, faultOf } from '../faults.js'
import type { Poll } from '../source.js'
import { type Chain, hasMovedToAssetHub, type State } from './chain.js'
import { eventRules, scanBlocks } from './events.js'
import { onSyncedNode, type Position, type Visit } from './failover.js'
import { type Gap, type NodeRule, reportGaps } from './rules.js'
import { type LastSeen, reportSeat, reportSilence, sessionGaps } from './session.js'
import { type Earnings, reportStake } from './staking.js'

/** `validator` is the chain of `url`, and `stake` that of `staking_url`. They are also the subjects of alerts. */
type Side = 'validator' | 'stake'
type Kept = Position & { scanned: number; lastSeen?: LastSeen; earnings?: Earnings }
export type Memory = Partial<Record<Side, Kept>>

export type Validator = {
  account: string
  chains: Chain[]
  stakingChains: Chain[]
  /** The only node has failed, which `down` or `bad_reply` already reports. */
  isToldElsewhere: boolean
}

/** The part of a poll that reads one chain. */
type Reading = Visit<Kept> & { poll: Poll<NodeRule>; account: string; keep(part: Partial<Kept>): void }

const stakingRules: NodeRule[] = ['bond_changed', 'controller_changed', 'payout_unclaimed', 'slash_reported', 'slashed']

export async function reportValidator(poll: Poll<NodeRule, Memory>, validator: Validator): Promise<void> {
  const { account, chains, stakingChains, isToldElsewhere } = validator
  const isStakeApart = stakingChains.length > 0
  const memory: Memory = { validator: poll.memory?.validator, stake: isStakeApart ? poll.memory?.stake : undefined }

  async function read(side: Side, nodes: Chain[], work: (reading: Reading) => Promise<void>): Promise<void> {
    const problem = await onSyncedNode(
      nodes,
      () => memory[side],
      (visit) => {
        let kept: Kept = { scanned: visit.position.height, ...visit.before, ...visit.position }
        const keep = (part: Partial<Kept>): void => {
          kept = { ...kept, ...part }
          memory[side] = kept
          poll.remember(memory)
        }
        keep({})
        return work({ ...visit, poll, account, keep })
      },
    ).catch(faultOf)
    const rule = problem?.rule === 'bad_reply' ? 'state_unreadable' : 'no_synced_node'
    if (problem) poll.report(rule, { subject: side, value: true, detail: problem.message })
    if (!problem || rule === 'state_unreadable') poll.report('no_synced_node', { subject: side, value: false })
    if (!problem) poll.report('state_unreadable', { subject: side, value: false })
  }

  await Promise.all([
    isToldElsewhere || read('validator', chains, (reading) => readOwnChain(reading, isStakeApart)),
    isStakeApart && read('stake', stakingChains, readStakingChain),
  ])
}

async function readOwnChain(reading: Reading, isStakeApart: boolean): Promise<void> {
  const { poll, chain, account, before, keep } = reading
  // Sessions go on while finality stalls.
  const best = await chain.state('best')
  const hasMoved = await hasMovedToAssetHub(best)
  const gaps = [...sessionGaps(best, hasMoved), ...(isStakeApart ? [] : stakingGaps(best, hasMoved))]
  reportGaps(poll, gaps)
  const applies = (rule: NodeRule): boolean =>
    !gaps.some(({ rules }) => rules.includes(rule)) && !(isStakeApart && stakingRules.includes(rule))

  await allOf([
    scan(reading, eventRules.filter(applies)),
    applies('bond_changed') && readStake(reading),
    applies('inactive') &&
      reportSeat(poll, best, account).then(async (seat) => {
        if (!applies('silent') || !poll.isOn('silent')) return
        keep({ lastSeen: await reportSilence(poll, best, seat, { hasMoved, lastSeen: before?.lastSeen }) })
      }),
  ])
}

async function readStakingChain(reading: Reading): Promise<void> {
  const { finalized } = reading
  if (stakingGaps(finalized, await hasMovedToAssetHub(finalized)).length > 0) {
    throw fault('bad_reply', 'staking does not live on the chain of staking_url')
  }
  await allOf([scan(reading, ['slash_reported', 'slashed']), readStake(reading)])
}

function stakingGaps({ runtime }: State, hasMoved: boolean): Gap<NodeRule>[] {
  if (hasMoved) return [{ rules: stakingRules, reason: 'staking has moved to Asset Hub, so set staking_url' }]
  return runtime.has('Staking.Ledger') ? [] : [{ rules: stakingRules, reason: 'the chain has no Staking pallet' }]
}

async function readStake({ poll, chain, finalized, account, before, keep }: Reading): Promise<void> {
  keep({ earnings: await reportStake(poll, chain, finalized, { account, earnings: before?.earnings }) })
}

async function scan({ poll, chain, position, account, before, keep }: Reading, rules: NodeRule[]): Promise<void> {
  const until = position.height
  if (!rules.some(poll.isOn)) return keep({ scanned: until })
  const advance = (scanned: number): void => keep({ scanned })
  await scanBlocks(poll, chain, { account, after: before?.scanned ?? until, until, advance })
}

/** One part that fails must not stop the others, and none may still be running when the next node is tried. */
async function allOf(parts: unknown[]): Promise<void> {
  await Promise.allSettled(parts)
  await Promise.all(parts)
}
