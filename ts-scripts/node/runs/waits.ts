import { parseResumption, type Resumption } from '../../pipeline/task-run.js'
import { maskSecrets, unmask } from '../../pipeline/values/masked-text.js'
import { toValue } from '../../pipeline/values/value.js'
import type { NodeContext } from '../context.js'
import type { NodeDb } from '../schema.js'
import { unfinished } from './records.js'

const BRIDGE_TIMEOUT_MS = 24 * 3_600_000

export type EndedWait = { id: string; runId: number; jobId: string; result(): Promise<Resumption> }

/** Stores a bridge's answer. False if no task is waiting for it. Throws if the body is not a valid answer. */
export async function answerWait(db: NodeDb, id: string, body: string): Promise<boolean> {
  parseResumption(body)
  const { numUpdatedRows } = await db
    .updateTable('node_waits')
    .set({ answer: JSON.stringify(maskSecrets(body)), answered_at: Date.now() })
    .where('id', '=', id)
    .where('answer', 'is', null)
    .where('confirmations', 'is', null)
    .where('run_id', 'in', db.selectFrom('node_runs').select('id').where('state', 'in', unfinished))
    .executeTakeFirstOrThrow()
  return numUpdatedRows > 0n
}

/** The waits of suspended runs that now have their result. */
export async function endedWaits({ db, chains, resetWatcherOf }: NodeContext): Promise<EndedWait[]> {
  const rows = await db
    .selectFrom('node_waits as wait')
    .innerJoin('node_runs as run', 'run.id', 'wait.run_id')
    .leftJoin('node_transactions as sent', 'sent.subject', 'wait.id')
    .select([
      'wait.id',
      'wait.run_id',
      'wait.answer',
      'wait.answered_at',
      'wait.confirmations',
      'wait.fail_on_revert',
      'run.job_id',
      'run.started_at',
    ])
    .select(['sent.chain_id', 'sent.outcome', 'sent.block_number', 'sent.problem'])
    .where('run.state', '=', 'waiting')
    .execute()

  async function receiptOf(subject: string): Promise<Resumption> {
    const { receipt } = await db
      .selectFrom('node_transactions')
      .select('receipt')
      .where('subject', '=', subject)
      .executeTakeFirstOrThrow()
    return { value: toValue(JSON.parse(receipt ?? 'null')) }
  }

  function resultOf(row: (typeof rows)[number]): EndedWait['result'] | undefined {
    const { answer, confirmations, outcome, block_number: block } = row
    const failure = (error: string) => async (): Promise<Resumption> => ({ error })
    if (confirmations === null) {
      const body = answer === null ? null : unmask(JSON.parse(answer))
      if (body === undefined) return failure("the bridge's answer held a secret that has changed since.")
      if (body !== null) return async () => ({ ...parseResumption(body), at: row.answered_at ?? row.started_at })
      return Date.now() - row.started_at > BRIDGE_TIMEOUT_MS ? failure('the bridge did not answer in 24h.') : undefined
    }
    if (row.chain_id === null) return failure('its transaction is gone.')

    if (outcome === 'unknown')
      return failure(`the transaction's outcome is unknown, and it is not sent again: ${row.problem}`)

    // Blocks count as confirmations only while the chain is known not to have been reset.
    const chain = chains.find(({ id }) => id === row.chain_id)
    const head = chain && resetWatcherOf(chain).isConfirmed ? (chain.watcher.head?.number ?? -1) : -1
    if (outcome === null || (block !== null && head - block + 1 < confirmations)) return undefined
    if (outcome === 'failed') return failure(`the transaction was given up: ${row.problem}`)
    return outcome === 'reverted' && row.fail_on_revert ? failure('the transaction reverted.') : () => receiptOf(row.id)
  }

  return rows.flatMap((row) => {
    const result = resultOf(row)
    return result ? [{ id: row.id, runId: row.run_id, jobId: row.job_id, result }] : []
  })
}
