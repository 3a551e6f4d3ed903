import { Counter, collectDefaultMetrics, Gauge, Registry } from 'prom-client'
import { describeSubject } from './health/problem-subject.js'
import type { Problem } from './health/problems.js'
import { isFault } from './health/problems.js'

export type Metrics = ReturnType<typeof createMetrics>

/** Except for `feedwright_*`, the names and labels are the Chainlink node's, so that its dashboards keep working. */
export function createMetrics() {
  const registry = new Registry()
  const gauge = <Label extends string>(name: string, help: string, ...labelNames: Label[]): Gauge<Label> =>
    new Gauge({ name, help, labelNames, registers: [registry] })
  const counter = <Label extends string>(name: string, help: string, ...labelNames: Label[]): Counter<Label> =>
    new Counter({ name, help, labelNames, registers: [registry] })

  return {
    registry,
    addProcessMetrics: (): void => collectDefaultMetrics({ register: registry }),

    healthy: gauge('feedwright_healthy', '1 while no problem is a fault'),
    problem: gauge('feedwright_problem', '1 for each open problem', 'subject', 'kind', 'severity'),

    head: gauge('head_tracker_current_head', 'The latest block seen', 'evmChainID'),
    headsReceived: counter('head_tracker_heads_received', 'New heads seen', 'evmChainID'),
    connectionErrors: counter('head_tracker_connection_errors', 'Outages of the RPC node', 'evmChainID'),
    balance: gauge('eth_balance', "A key's balance, in whole coins", 'account', 'evmChainID'),
    gasPrice: gauge(
      'gas_updater_set_gas_price',
      'The market fee for a unit of gas, in wei',
      'percentile',
      'evmChainID',
    ),

    unconfirmed: gauge('unconfirmed_transactions', 'Transactions sent and not mined', 'evmChainID'),
    unconfirmedAge: gauge(
      'max_unconfirmed_tx_age',
      'Seconds since the oldest unmined transaction was sent',
      'evmChainID',
    ),
    unconfirmedBlocks: gauge(
      'max_unconfirmed_blocks',
      'Blocks since the oldest unmined transaction was sent',
      'evmChainID',
    ),
    bumps: counter('tx_manager_num_gas_bumps', 'Fee bumps', 'chainID'),
    bumpsOverCap: counter('tx_manager_gas_bump_exceeds_limit', 'Fee bumps that the cap prevented', 'chainID'),
    confirmed: counter('tx_manager_num_confirmed_transactions', 'Transactions mined', 'chainID'),
    succeeded: counter('tx_manager_num_successful_transactions', 'Transactions mined with success', 'chainID'),
    reverted: counter('tx_manager_num_tx_reverted', 'Transactions that reverted', 'chainID'),

    runErrors: counter('pipeline_run_errors', 'Runs that failed', 'job_id', 'job_name'),
    runTime: gauge(
      'pipeline_run_total_time_to_completion',
      'Duration of the last run, in nanoseconds',
      'job_id',
      'job_name',
    ),
    runsQueued: gauge('pipeline_runs_queued', 'Runs that have not ended'),
    taskTime: gauge(
      'pipeline_task_execution_time',
      "Duration of a task's last run, in nanoseconds",
      'job_id',
      'job_name',
      'task_id',
      'task_type',
    ),
    tasksFinished: counter(
      'pipeline_tasks_total_finished',
      'Tasks that have ended',
      'job_id',
      'job_name',
      'task_id',
      'task_type',
      'status',
    ),

    seenValue: gauge('flux_monitor_seen_value', "The last poll's value", 'job_spec_id'),
    seenRound: gauge('flux_monitor_seen_round', 'The latest round that has been started', 'job_spec_id'),
    reportedValue: gauge('flux_monitor_reported_value', 'The last value whose submission was mined', 'job_spec_id'),
    reportedRound: gauge('flux_monitor_reported_round', 'The last round whose submission was mined', 'job_spec_id'),
  }
}

export function setProblemMetrics(metrics: Metrics, problems: readonly Problem[]): void {
  metrics.healthy.set(Number(!problems.some(isFault)))
  metrics.problem.reset()
  for (const one of problems) {
    metrics.problem.set({ subject: describeSubject(one), kind: one.kind, severity: one.severity }, 1)
  }
}
