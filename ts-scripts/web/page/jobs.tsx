import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { ago } from '../../common/duration.js'
import type { JobRun, TransactionSummary } from '../../node/status.js'
import type { JobView } from '../dashboard/views.js'
import { Badge, Empty, Hex, Loaded, Picker, Problem, Table, type Tone } from './components.js'
import { sentence, shortHex } from './format.js'
import { pathOf, usePoll } from './polling.js'
import type { Snapshot } from './state/snapshot.js'
import { TaskGraph } from './task-graph.js'

const tones: Record<JobRun['state'], Tone> = {
  completed: 'good',
  failed: 'bad',
  skipped: 'quiet',
  running: 'warn',
  waiting: 'warn',
}

export function Jobs({ nodes }: Pick<Snapshot, 'nodes'>): VNode {
  const [chosenNode, chooseNode] = useState<string | undefined>(undefined)
  const [chosenJob, chooseJob] = useState<string | undefined>(undefined)
  const node = (nodes.find(({ name }) => name === chosenNode) ?? nodes[0]) as Snapshot['nodes'][number]
  const { name, data } = node
  const severityOf = (id: string): string | undefined =>
    data?.problems.find((problem) => 'jobId' in problem && problem.jobId === id)?.severity
  const jobs = data?.jobs ?? []
  const job = jobs.find(({ id }) => id === chosenJob) ?? jobs[0]
  const jobOptions = ['fault', 'warning', undefined].flatMap((severity) =>
    jobs
      .filter(({ id }) => severityOf(id) === severity)
      .map(({ id, name }) => ({ value: id, label: severity ? `${severity}: ${name}` : name })),
  )

  return (
    <div class="card">
      <div class="controls">
        {job && (
          <h3>
            {job.name} <Badge tone="quiet">{job.type}</Badge>
          </h3>
        )}
        <Picker
          label="Node"
          value={name}
          options={nodes.map(({ name }) => ({ value: name, label: name }))}
          onPick={chooseNode}
        />
        <Picker label="Job" value={job?.id ?? ''} options={jobOptions} onPick={chooseJob} />
      </div>
      <Loaded polled={node}>
        {({ processes, transactions }) => (
          <>
            {processes.length === 0 && <Problem text="this node is stopped. These are its last runs" />}
            {job?.activity && (
              <p class="muted">
                {sentence(job.activity)} {job.activeAt && ago(job.activeAt)}
              </p>
            )}
            {job ? (
              <Runs key={name + job.id} name={name} job={job.id} />
            ) : (
              <Empty>There are no jobs. Put a spec in the job folder, and it starts.</Empty>
            )}
            <h4>Pending transactions</h4>
            <Pending transactions={transactions} />
          </>
        )}
      </Loaded>
    </div>
  )
}

function Runs({ name, job }: { name: string; job: string }): VNode {
  const polled = usePoll<JobView>(pathOf('node', { name, job }))
  // The run itself is kept, so that it stays in view when newer ones push it off the list.
  const [chosen, choose] = useState<JobRun | undefined>(undefined)
  return (
    <Loaded polled={polled}>
      {({ graph, runs }) => {
        const run = chosen
          ? (runs.find(({ id }) => id === chosen.id) ?? chosen)
          : (runs.find(({ tasks }) => tasks.length > 0) ?? runs[0])
        if (!run) return <Empty>This job has not run yet.</Empty>
        return (
          <div class="runs">
            <ul aria-label="The last runs">
              {runs.map((one) => (
                <li key={one.id}>
                  <button
                    type="button"
                    aria-pressed={one.id === run.id}
                    onClick={() => choose(one.id === chosen?.id ? undefined : one)}
                  >
                    <span>#{one.id}</span> <Badge tone={tones[one.state]}>{one.state}</Badge>{' '}
                    <span class="muted">{ago(one.startedAt)}</span>
                  </button>
                </li>
              ))}
            </ul>
            <div>
              <h4>
                Run {run.id}, by {shortHex(run.trigger)}
              </h4>
              <p>
                {run.note && sentence(run.note)}
                {run.transactions.map(({ id, hash, status, problem }) => (
                  <span key={id} class="muted">
                    {' '}
                    Transaction {hash && <Hex value={hash} />} {status}
                    {problem && `: ${problem}`}.
                  </span>
                ))}
              </p>
              <TaskGraph graph={graph} run={run} />
            </div>
          </div>
        )
      }}
    </Loaded>
  )
}

function Pending({ transactions }: { transactions: TransactionSummary[] }): VNode {
  if (transactions.length === 0) return <Empty>No transaction is waiting to be mined.</Empty>
  return (
    <Table label="Pending transactions" columns={['State', 'From', 'Nonce', 'Queued', 'Hash', 'Problem']}>
      {transactions.map(({ id, status, from, nonce, createdAt, hash, problem }) => (
        <tr key={id}>
          <td>
            <Badge tone={problem ? 'bad' : 'warn'}>{status}</Badge>
          </td>
          <td>
            <Hex value={from} />
          </td>
          <td>{nonce ?? '–'}</td>
          <td>{ago(createdAt)}</td>
          <td>{hash ? <Hex value={hash} /> : '–'}</td>
          <td class="wraps">{problem ?? '–'}</td>
        </tr>
      ))}
    </Table>
  )
}
