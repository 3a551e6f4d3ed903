// Tracks the outcomes of a job's submissions, which the key's sender stores from their receipts.
import { decodeFunctionData, type Hex, parseAbi } from 'viem'
import type { NodeContext } from '../context.js'
import type { LoadedJob } from '../jobs/loaded-job.js'
import type { RoundState } from './rules.js'

const abi = parseAbi(['function submit(uint256 roundId, int256 value)', 'function forward(address to, bytes data)'])
/** Enough to fall back on when a reorg undoes some. */
const MAX_MINED = 8

type Submission = { roundId: number; value: bigint }

export type SubmissionOutcomes = {
  /** The number of latest consecutive rounds whose submission failed. */
  readonly missed: number
  /** Call it when a submission has been queued. */
  expect(): void
  /** Reads the outstanding outcomes, and sets the metrics to the last submission that the feed shows. */
  update(round: RoundState | undefined): Promise<void>
}

export async function trackSubmissionOutcomes(
  { db, metrics }: NodeContext,
  job: LoadedJob,
): Promise<SubmissionOutcomes> {
  const labels = { job_spec_id: job.number }
  const all = db.selectFrom('node_transactions')
  const own = all.select(['id', 'data', 'outcome']).where('job_id', '=', job.id).orderBy('id')
  const inFlight = await own.where('state', 'in', ['queued', 'sent']).executeTakeFirst()
  const newest = await all.select('id').orderBy('id', 'desc').limit(1).executeTakeFirst()

  /** The outcomes up to this transaction have been counted. */
  let counted = inFlight ? inFlight.id - 1 : (newest?.id ?? 0)
  let isExpecting = inFlight !== undefined
  let mined: Submission[] = []
  let reported: Submission | undefined
  const missed = new Set<number>()

  function expect(): void {
    isExpecting = true
  }

  async function readOutcomes(): Promise<void> {
    isExpecting = false
    for (const { id, data, outcome } of await own.where('id', '>', counted).execute()) {
      if (outcome === null) {
        isExpecting = true
        return
      }
      counted = id
      const submission = submissionIn(data)
      if (submission && outcome === 'succeeded') {
        mined = [...mined, submission].slice(-MAX_MINED)
        missed.clear()
      } else if (submission) missed.add(submission.roundId)
    }
  }

  return {
    get missed() {
      return missed.size
    },
    expect,
    async update(round) {
      // A database outage is reported elsewhere.
      if (isExpecting) await readOutcomes().catch(expect)
      if (!round) return
      const last = mined.findLast(
        ({ roundId }) => roundId < round.roundId || (roundId === round.roundId && !round.isEligible),
      )
      if (last === reported) return
      reported = last
      for (const [gauge, value] of [
        [metrics.reportedRound, last?.roundId],
        [metrics.reportedValue, last?.value],
      ] as const) {
        if (value === undefined) gauge.remove(labels)
        else gauge.set(labels, Number(value))
      }
    },
  }
}

/** Undefined for any other call, such as one by an earlier job with this id. */
function submissionIn(data: Hex): Submission | undefined {
  try {
    const call = decodeFunctionData({ abi, data })
    if (call.functionName === 'forward') return submissionIn(call.args[1])
    return { roundId: Number(call.args[0]), value: call.args[1] }
  } catch {
    return undefined
  }
}
