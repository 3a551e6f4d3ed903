import type { Generated, Kysely, Selectable } from 'kysely'
import type { Address, Hash, Hex } from 'viem'

// Times are milliseconds since 1970. Addresses carry their checksum.

type TransactionTable = {
  id: Generated<number>
  /** Counts the changes, so that a process which has lost its key cannot overwrite the new holder's. */
  version: Generated<number>
  /** What it is for, such as one oracle's part in one round. There is one transaction for each. */
  subject: string | null
  job_id: string | null
  run_id: number | null
  chain_id: number
  sender: Address
  recipient: Address
  data: Hex
  gas_limit: number
  /** 1 if it is sent only when a simulation passes. */
  simulate: number
  /** `queued` has no nonce yet. `mined` may still be undone by a reorg. */
  state: 'queued' | 'sent' | 'mined' | 'done'
  /** `failed` was never executed. */
  outcome: 'succeeded' | 'reverted' | 'failed' | null
  problem: string | null
  nonce: number | null
  /** A JSON list of `Attempt`, oldest first. */
  attempts: Generated<string>
  hash: Hash | null
  block_number: number | null
  block_hash: Hash | null
  /** JSON, as the RPC node gave it. */
  receipt: string | null
  created_at: number
  /** When to look at it again. */
  retry_at: Generated<number>
  /** When it fails, if it is still queued. */
  expires_at: number | null
}

type RunTable = {
  id: Generated<number>
  job_id: string
  trigger: string
  /** `waiting` is for a bridge's answer or a transaction's confirmations. */
  state: 'running' | 'waiting' | 'completed' | 'failed' | 'skipped'
  note: string | null
  /** JSON: each task's result so far. */
  tasks: string
  /** The job's text and variables, kept until the run ends, so that it ends as it began. */
  source: string | null
  vars: string | null
  /** The ids of its transactions and callbacks derive from it, so a run that is repeated makes none twice. */
  seed: string | null
  started_at: number
  finished_at: number | null
}

export type NodeTables = {
  node_transactions: TransactionTable
  node_runs: RunTable
  /** What a task waits for: a bridge's answer, or the confirmations of the transaction whose subject is this id. */
  node_waits: {
    id: string
    run_id: number
    answer: string | null
    confirmations: number | null
    fail_on_revert: Generated<number>
  }
  node_requests: {
    job_id: string
    request_id: Hash
    /** JSON: the `OracleRequest` log. */
    log: string
    /** `removed` has left the chain in a reorg, and may come back. */
    state: 'open' | 'removed' | 'answered' | 'cancelled' | 'closed'
    /** Its latest run. */
    run_id: number | null
    tries: number
    retry_at: number
    created_at: number
  }
  /** How far a job has read its contract's logs. */
  node_cursors: { job_id: string; chain_id: number; contract: Address; cursor: string }
  node_jobs: {
    id: Generated<number>
    /** What every other table calls `job_id`. */
    external_id: string
    name: string
    type: string
    /** JSON: the tasks and edges of its pipeline. */
    graph: string
    /** What it last did, or why it did nothing. */
    activity: string | null
    active_at: number | null
  }
  /** The jobs that external initiators have been told of. */
  node_notices: { job_id: string; initiator: string; spec: string }
  node_bridge_cache: { key: string; body: string; stored_at: number }
  /** JSON: what each running process says of itself. */
  node_reports: { id: string; report: string; seen_at: number }
  /** The first block of each development chain, to tell when one has been started afresh. */
  node_chains: { id: number; genesis: Hash }
}

export type NodeDb = Kysely<NodeTables>
export type Transaction = Selectable<TransactionTable>
export type Run = Selectable<RunTable>
