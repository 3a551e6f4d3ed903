import type { Generated, Kysely, Selectable } from 'kysely'
import type { Address, Hash, Hex } from 'viem'

// Times are milliseconds since 1970. Addresses carry their checksum.

/** Why a transaction is held up, or has failed. */
export type Cause = 'no-funds' | 'fee-cap' | 'refused' | 'not-cancelled' | 'expired' | 'gas-limit' | 'reverted'

type TransactionTable = {
  id: Generated<number>
  /**
   * For optimistic locking, so that a process which has lost a key's lease cannot overwrite the new holder's change.
   */
  version: Generated<number>
  /** An idempotency key, such as one oracle's submission to one round. Each has one transaction. */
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
  /** `failed` was never executed. `unknown` may have been, and so is never sent again. */
  outcome: 'succeeded' | 'reverted' | 'failed' | 'unknown' | null
  problem: string | null
  /** The kind of its problem. */
  cause: Cause | null
  /** Why its call must never be broadcast again. It keeps its nonce until that is used. */
  given_up: string | null
  unknown_since: number | null
  nonce: number | null
  /** A JSON list of `Attempt`, oldest first. */
  attempts: Generated<string>
  hash: Hash | null
  block_number: number | null
  block_hash: Hash | null
  /** JSON, as the RPC node gave it. */
  receipt: string | null
  created_at: number
  /** When to process it again. */
  retry_at: Generated<number>
  /** The deadline of the observation that it carries, by the store's clock. */
  expires_at: number | null
  /** JSON: the `Timestamp` of that observation. */
  observed: string | null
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
  /** The job's spec and variables, kept until the run ends, so that an edit does not affect it. */
  source: string | null
  vars: string | null
  /** The ids of its transactions and callbacks derive from this, so a repeated run creates no duplicates. */
  seed: string | null
  started_at: number
  /** JSON: the `Timestamp` of its start. */
  started: string | null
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
    answered_at: number | null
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
    /** JSON: how its transactions have failed since the last that succeeded. */
    last_failure: string | null
    /** A hash of the Flux job's text and its feed's decimals, once a value has shown that they fit. */
    confirmed_scale: string | null
  }
  /** The jobs about which external initiators have been notified. */
  node_notices: { job_id: string; initiator: string; spec: string }
  node_bridge_cache: { key: string; body: string; stored_at: number }
  /** JSON: each running process's status report. */
  node_reports: { id: string; report: string; seen_at: number }
  /** Which history of each chain the other tables belong to. */
  node_chains: {
    id: number
    /** The first block's hash, or `0x` where the RPC node lacks it. */
    genesis: Hash
    /** JSON: a `KnownHistory`. */
    history: string | null
    /** Counts the resets, so that only one of several processes handles each. */
    epoch: Generated<number>
    changed_at: number | null
    /** Runs up to this id began before the last reset, and may not send anything. */
    last_foreign_run: number | null
  }
  /** Requests and cursors from before a reset. `content` is the row, as JSON. */
  node_set_aside: { id: Generated<number>; chain_id: number; from_table: string; content: string; created_at: number }
}

export type NodeDb = Kysely<NodeTables>
export type Transaction = Selectable<TransactionTable>
export type Run = Selectable<RunTable>
