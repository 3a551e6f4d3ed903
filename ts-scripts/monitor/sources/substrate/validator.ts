// A validator, which may work on one chain and have its stake on another.
import { fault, faultOf } from '../faults.js'
import type { Poll } from '../source.js'
import { type Chain, hasMovedToAssetHub, type State } from './chain.js'
import { eventRules, scanBlocks } from './events.js'
import { type NodeView, onSyncedNode, type Position } from './failover.js'
import { type Inapplicable, type NodeRule, reportInapplicable } from './rules.js'
import { inapplicableSessionRules, type LastSeen, reportMembership, reportSilence } from './session.js'
import { type Earnings, reportStake } from './staking.js'

/** `validator` is the chain of `url`, and `stake` that of `staking_url`. They are also the subjects of alerts. */
type ChainRole = 'validator' | 'stake'
type Saved = Position & { scanned: number; lastSeen?: LastSeen; earnings?: Earnings }
export type Memory = Partial<Record<ChainRole, Saved>>

export type Validator = {
  account: string
  chains: Chain[]
  stakingChains: Chain[]
  /** The only node has failed, which `down` or `bad_reply` already reports. */
  isFailureReported: boolean
}

/** The part of a poll that reads one chain. */
type Reading = NodeView<Saved> & { poll: Poll<NodeRule>; account: string; save(part: Partial<Saved>): void }

const stakingRules: NodeRule[] = ['bond_changed', 'controller_changed', 'payout_unclaimed', 'slash_reported', 'slashed']

export async function reportValidator(poll: Poll<NodeRule, Memory>, validator: Validator): Promise<void> {
  const { account, chains, stakingChains, isFailureReported } = validator
  const hasStakingChain = stakingChains.length > 0
  const memory: Memory = { validator: poll.memory?.validator, stake: hasStakingChain ? poll.memory?.stake : undefined }

  async function read(role: ChainRole, nodes: Chain[], work: (reading: Reading) => Promise<void>): Promise<void> {
    const problem = await onSyncedNode(
      nodes,
      () => memory[role],
      (view) => {
        let saved: Saved = { scanned: view.position.height, ...view.before, ...view.position }
        const save = (part: Partial<Saved>): void => {
          saved = { ...saved, ...part }
          memory[role] = saved
          poll.remember(memory)
        }
        save({})
        return work({ ...view, poll, account, save })
      },
    ).catch(faultOf)
    const rule = problem?.rule === 'bad_reply' ? 'state_unreadable' : 'no_synced_node'
    if (problem) poll.report(rule, { subject: role, value: true, detail: problem.message })
    if (!problem || rule === 'state_unreadable') poll.report('no_synced_node', { subject: role, value: false })
    if (!problem) poll.report('state_unreadable', { subject: role, value: false })
  }

  await Promise.all([
    isFailureReported || read('validator', chains, (reading) => readOwnChain(reading, hasStakingChain)),
    hasStakingChain && read('stake', stakingChains, readStakingChain),
  ])
}

async function readOwnChain(reading: Reading, hasStakingChain: boolean): Promise<void> {
  const { poll, chain, account, before, save } = reading
  // Sessions go on while finality stalls.
  const best = await chain.state('best')
  const hasMoved = await hasMovedToAssetHub(best)
  const inapplicable = [
    ...inapplicableSessionRules(best, hasMoved),
    ...(hasStakingChain ? [] : inapplicableStakingRules(best, hasMoved)),
  ]
  reportInapplicable(poll, inapplicable)
  const applies = (rule: NodeRule): boolean =>
    !inapplicable.some(({ rules }) => rules.includes(rule)) && !(hasStakingChain && stakingRules.includes(rule))

  await allOf([
    scan(reading, eventRules.filter(applies)),
    applies('bond_changed') && readStake(reading),
    applies('inactive') &&
      reportMembership(poll, best, account).then(async (membership) => {
        if (!applies('silent') || !poll.isOn('silent')) return
        save({ lastSeen: await reportSilence(poll, best, membership, { hasMoved, lastSeen: before?.lastSeen }) })
      }),
  ])
}

async function readStakingChain(reading: Reading): Promise<void> {
  const { finalized } = reading
  if (inapplicableStakingRules(finalized, await hasMovedToAssetHub(finalized)).length > 0) {
    throw fault('bad_reply', 'staking does not live on the chain of staking_url')
  }
  await allOf([scan(reading, ['slash_reported', 'slashed']), readStake(reading)])
}

function inapplicableStakingRules({ runtime }: State, hasMoved: boolean): Inapplicable<NodeRule>[] {
  if (hasMoved) return [{ rules: stakingRules, reason: 'staking has moved to Asset Hub, so set staking_url' }]
  return runtime.has('Staking.Ledger') ? [] : [{ rules: stakingRules, reason: 'the chain has no Staking pallet' }]
}

async function readStake({ poll, chain, finalized, account, before, save }: Reading): Promise<void> {
  save({ earnings: await reportStake(poll, chain, finalized, { account, earnings: before?.earnings }) })
}

async function scan({ poll, chain, position, account, before, save }: Reading, rules: NodeRule[]): Promise<void> {
  const until = position.height
  if (!rules.some(poll.isOn)) return save({ scanned: until })
  const advance = (scanned: number): void => save({ scanned })
  await scanBlocks(poll, chain, { account, after: before?.scanned ?? until, until, advance })
}

/** One part that fails must not stop the others, and none may still be running when the next node is tried. */
async function allOf(parts: unknown[]): Promise<void> {
  await Promise.allSettled(parts)
  await Promise.all(parts)
}
