import { monotonicNow } from '../../common/clock.js'
import { formatDuration } from '../../common/duration.js'
import type { Problem } from '../health/problems.js'
import type { Cause } from '../schema.js'
import { type Sender, transactionsOf } from './attempts.js'
import { recentlyUnknown } from './unknown-outcome.js'

const MIN_UNMINED_MS = 10_000

type Waiting = { id: number; state: string; problem: string | null }
type Finding = Pick<Problem, 'severity' | 'text'>

const faults: [Cause, string, (row: Waiting) => string][] = [
  ['no-funds', 'key-dry', ({ id, problem }) => `the key cannot pay for transaction ${id}: ${problem}. Send it funds`],
  ['fee-cap', 'fee-above-cap', ({ id, problem }) => `transaction ${id} waits: ${problem}. Raise max_fee_gwei, or wait`],
  ['refused', 'key-blocked', ({ id, problem }) => `transaction ${id} cannot be sent or cancelled: ${problem}`],
  [
    'not-cancelled',
    'not-cancelled',
    ({ id, problem }) =>
      `transaction ${id} is past its deadline, and a pool that holds it may still mine it. It cannot be cancelled: ${problem}`,
  ],
]

/** Returns a function that updates a key's problems from its transactions. */
export function keyProblemReporter(sender: Sender): () => Promise<void> {
  const { chain, account, problems } = sender
  const subject = { chain: chain.id, key: account.address }
  /** An expired submission is replaced a moment later, and the problem must not clear in between. */
  const lingerMs = 10 * chain.settings.poll_interval
  const lastSeen = new Map<string, number>()
  let first: { id: number; since: number } | undefined

  function report(kind: string, finding: Finding | undefined, linger = 0): void {
    if (finding) {
      lastSeen.set(kind, monotonicNow())
      problems.raise(subject, { kind, ...finding })
    } else if (monotonicNow() - (lastSeen.get(kind) ?? -Infinity) >= linger) problems.clear(subject, kind)
  }

  function unmined(row: Waiting | undefined): Finding | undefined {
    if (row?.id !== first?.id) first = row && { id: row.id, since: monotonicNow() }
    const waited = monotonicNow() - (first?.since ?? Infinity)
    const limit = Math.max(4 * chain.settings.bump_after, MIN_UNMINED_MS)
    if (!row || waited < limit / 2) return undefined
    const text = `transaction ${row.id} is not mined after ${formatDuration(Math.floor(waited / 1000))}`
    return { severity: waited < limit ? 'warning' : 'fault', text: row.problem ? `${text}: ${row.problem}` : text }
  }

  return async () => {
    const columns = ['id', 'state', 'cause', 'problem'] as const
    const sent = await transactionsOf(sender, 'sent').select(columns).orderBy('nonce').execute()
    // A job that is paused after refusals has its own problem, and holds up no other.
    const queued = await transactionsOf(sender, 'queued').select(columns).where('cause', '!=', 'refused').execute()
    for (const [cause, kind, describe] of faults) {
      const row = [...sent, ...queued].find((row) => row.cause === cause)
      report(kind, row && { severity: 'fault', text: describe(row) }, lingerMs)
    }
    report('not-mined', unmined(sent[0]))

    const unknown = await recentlyUnknown(sender).select(['id', 'nonce', 'hash']).execute()
    const list = unknown.slice(0, 3).map(({ id, nonce, hash }) => `transaction ${id} (nonce ${nonce}, ${hash})`)
    const more = unknown.length > list.length ? ` and ${unknown.length - list.length} more` : ''
    const text = `the outcome of ${list.join(', ')}${more} is unknown, so it is not sent again. Look it up in a block explorer`
    report('outcome-unknown', unknown.length > 0 ? { severity: 'warning', text } : undefined)
  }
}
