// Whether a validator is in this session's set and the next, and whether it shows signs of life.
import { z } from 'zod'
import type { Limits } from '../../rules/rule.js'
import type { State } from './chain.js'
import type { Inapplicable, NodeRule, Reporter } from './rules.js'
import { accountSchema, numberSchema } from './runtime.js'
import { pointsIn, readActiveEra } from './staking.js'

/** After a longer gap between polls, the validator may have been active in a session that has since ended. */
const MAX_POLL_GAP_MS = 5 * 60_000

/** The session or era in which the validator was last checked, and when. */
export type LastSeen = { term: string; at: number }

type Membership = { account: string; session: number; index: number; setSize: number }
type Activity = { term: string; isAlive: boolean; signs: [lacking: string, shown: string]; limits?: Limits }

// Newer runtimes keep the severity of the offence beside each index.
const disabledSchema = z.array(z.union([z.number(), z.tuple([z.number()], z.unknown()).transform(([index]) => index)]))
const queuedSchema = z.array(z.tuple([accountSchema], z.unknown()))

export function inapplicableSessionRules({ runtime }: State, hasMoved: boolean): Inapplicable<NodeRule>[] {
  const rules: NodeRule[] = ['inactive', 'disabled', 'not_elected', 'silent', 'offline']
  if (!runtime.has('Session.Validators')) return [{ rules, reason: 'the chain has no Session pallet' }]
  if (runtime.pallets.includes('StakingRcClient')) {
    return [{ rules, reason: 'validators work on the relay chain, so give that as url and this as staking_url' }]
  }
  if (runtime.has('ImOnline.AuthoredBlocks')) return []
  const hasPoints = runtime.has(hasMoved ? 'StakingAhClient.ValidatorPoints' : 'Staking.ErasRewardPoints')
  return [{ rules: hasPoints ? ['offline'] : ['silent', 'offline'], reason: 'the chain has no ImOnline pallet' }]
}

export async function reportMembership(
  poll: Reporter<NodeRule>,
  { read }: State,
  account: string,
): Promise<Membership> {
  const [session, validators, disabled, queued] = await Promise.all([
    read('Session.CurrentIndex', numberSchema),
    read('Session.Validators', z.array(accountSchema)),
    read('Session.DisabledValidators', disabledSchema),
    poll.isOn('not_elected') ? read('Session.QueuedKeys', queuedSchema) : [],
  ])
  const index = validators.indexOf(account)
  poll.report('inactive', { value: index < 0, detail: `${session}` })
  poll.report('disabled', { value: disabled.includes(index), detail: `${session}` })
  poll.report('not_elected', { value: !queued.some(([one]) => one === account), detail: `${session + 1}` })
  return { account, session, index, setSize: validators.length }
}

/** A silence that lasts into the next session stays one incident. */
export async function reportSilence(
  { report, now }: Reporter<NodeRule>,
  state: State,
  membership: Membership,
  { hasMoved, lastSeen }: { hasMoved: boolean; lastSeen?: LastSeen },
): Promise<LastSeen | undefined> {
  if (membership.index < 0) {
    report('silent', { value: false, detail: 'is out of the active set, so no sign of life is expected' })
    return undefined
  }
  const { term, isAlive, signs, limits } = state.runtime.has('ImOnline.AuthoredBlocks')
    ? await readHeartbeat(state, membership)
    : await readPoints(state, membership, hasMoved)
  if (!isAlive && lastSeen && lastSeen.term !== term && now - lastSeen.at > MAX_POLL_GAP_MS) {
    report('silent', { value: false, detail: `has its silence timed again from ${term}` })
  }
  report('silent', { value: !isAlive, limits, detail: isAlive ? `has ${signs[1]} in ${term}` : signs[0] })
  return { term, at: now }
}

async function readHeartbeat(state: State, { account, session, index }: Membership): Promise<Activity> {
  const [heartbeat, blocks] = await Promise.all([
    state.read('ImOnline.ReceivedHeartbeats', z.unknown(), [session, index]),
    state.read('ImOnline.AuthoredBlocks', numberSchema, [session, account]),
  ])
  // A healthy validator may hold its heartbeat back until 80% of the session have passed.
  const length = (state.runtime.constant('Babe.EpochDuration', numberSchema) ?? 0) * secondsPerSlot(state)
  return {
    term: `session ${session}`,
    isAlive: heartbeat !== undefined || blocks > 0,
    signs: ['sent no heartbeat and authored no block', blocks > 0 ? 'authored a block' : 'sent a heartbeat'],
    limits: scaled(length, 0.85, 0.95),
  }
}

/** Without heartbeats there are only reward points. Slots are random, so a long wait may be bad luck. */
async function readPoints(
  state: State,
  { account, session, setSize }: Membership,
  hasMoved: boolean,
): Promise<Activity> {
  const signs: Activity['signs'] = ['earned no reward points', 'earned reward points']
  const limits = scaled(setSize * secondsPerSlot(state), 8, 12)
  if (hasMoved) {
    const points = await state.read('StakingAhClient.ValidatorPoints', numberSchema, account)
    return { term: `session ${session}`, isAlive: points > 0, signs, limits }
  }
  const era = await readActiveEra(state)
  const [points = 0] = await pointsIn(state, [era], account)
  return { term: `era ${era}`, isAlive: points > 0, signs, limits }
}

function secondsPerSlot({ runtime }: State): number {
  return (runtime.constant('Babe.ExpectedBlockTime', numberSchema) ?? 0) / 1000
}

function scaled(seconds: number, warning: number, critical: number): Limits | undefined {
  return seconds > 0 ? { warning: seconds * warning, critical: seconds * critical } : undefined
}
