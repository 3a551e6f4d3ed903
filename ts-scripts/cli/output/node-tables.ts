import { ago, formatTime } from '../../common/duration.js'
import { countOf } from '../../common/text.js'
import { describeSubject } from '../../node/health/problem-subject.js'
import type { Problem } from '../../node/health/problems.js'
import type { JobRun, NodeStatus, TransactionSummary } from '../../node/status.js'
import { clip } from '../../pipeline/values/value.js'
import { print, printFields, printTable } from './output.js'

export function printNodeStatus({ processes, problems, jobs, transactions }: NodeStatus): void {
  if (processes.length === 0) print('No node is running. This is what it last did.')
  for (const { host, pid, startedAt, chains, heldJobs } of processes) {
    printTable([
      ['Node', `process ${pid} on ${host}, started ${ago(startedAt)}, runs ${countOf(heldJobs.length, 'job')}`],
      ...chains.flatMap(({ id, title, currency, blockNumber, problem, keys }) => [
        [
          'Chain',
          `${title} (${id}): ${problem ?? (blockNumber === undefined ? 'connecting' : `block ${blockNumber}`)}`,
        ],
        ...keys.map(({ address, balance }) => [
          'Key',
          balance === undefined ? address : `${address} has ${balance} ${currency}`,
        ]),
      ]),
    ])
  }
  if (problems.length > 0) {
    print('')
    printTable(problems.map((one) => [one.severity === 'fault' ? 'Error' : 'Warning', describeProblem(one)]))
  }

  print('')
  if (jobs.length === 0) print('There are no jobs.')
  else
    printTable([
      ['JOB', 'TYPE', 'WHEN', 'WHAT'],
      ...jobs.map(({ name, type, activity, activeAt }) => [
        name,
        type,
        activeAt ? ago(activeAt) : '',
        activity ?? 'nothing yet',
      ]),
    ])
  if (transactions.length === 0) return
  print('')
  printTable([
    ['PENDING', 'FROM', 'NONCE', 'QUEUED', 'HASH', 'PROBLEM'],
    ...transactions.map(({ status, from, nonce, createdAt, hash, problem }) => [
      status,
      from,
      nonce ?? '',
      ago(createdAt),
      hash ?? '',
      problem ?? '',
    ]),
  ])
}

function describeProblem(problem: Problem): string {
  // Its text begins with the file's name.
  if (problem.kind === 'bad-job-file') return problem.text
  return `${describeSubject(problem)}: ${problem.text} (${problem.kind}, began ${ago(problem.since)})`
}

function describeTransaction({ status, hash, problem }: TransactionSummary): string {
  return `${hash ?? 'its transaction'} ${status}${problem ? `: ${problem}` : ''}`
}

export function printRuns(runs: JobRun[]): void {
  if (runs.length === 0) print('There are no runs.')
  else
    printTable([
      ['RUN', 'JOB', 'STARTED', 'TRIGGER', 'STATE', 'WHAT'],
      ...runs.map(({ id, job, startedAt, trigger, state, note, transactions }) => {
        const what = [...(note ? [note] : []), ...transactions.map(describeTransaction)].join('; ')
        return [id, job, formatTime(Math.floor(startedAt / 1000)), trigger.replace(/(0x\w{8})\w+/, '$1…'), state, what]
      }),
    ])
}

export function printRun({ id, job, startedAt, trigger, state, note, tasks, transactions }: JobRun): void {
  printFields({
    Run: id,
    Job: job,
    Started: formatTime(startedAt / 1000),
    Trigger: trigger,
    State: state,
    Note: note ?? undefined,
  })
  for (const transaction of transactions) printFields({ Transaction: describeTransaction(transaction) })
  if (tasks.length === 0) return
  print('')
  printTable([
    ['TASK', 'TYPE', 'TIME', 'RESULT'],
    ...tasks.map((task) => {
      const result =
        task.status === 'done'
          ? JSON.stringify(task.value)
          : task.status === 'failed'
            ? `error: ${task.error}`
            : 'waiting'
      return [task.name, task.type, `${task.durationMs.toFixed(1)}ms`, clip(result, 200)]
    }),
  ])
}
