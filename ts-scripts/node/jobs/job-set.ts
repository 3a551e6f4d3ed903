import { basename } from 'node:path'
import { runTogether } from '../../common/abort.js'
import type { WorkSharing } from '../../store/share-work.js'
import { chainFor, type NodeContext } from '../context.js'
import { watchContracts } from '../contracts/watch-contracts.js'
import { runFlux } from '../flux/run-flux.js'
import { runRequests } from '../requests/run-requests.js'
import type { RunEngine } from '../runs/engine.js'
import { storableText } from '../storable-text.js'
import { runCron } from './cron.js'
import type { JobFile } from './job-folder.js'
import type { LoadedJob } from './loaded-job.js'
import { supervise } from './supervise.js'

export type JobSet = {
  /** By external id, whichever process holds them. */
  readonly loaded: ReadonlyMap<string, { job: LoadedJob }>
  /** Starts, restarts and stops jobs to match these files. */
  update(files: readonly JobFile[]): Promise<void>
}

export function createJobSet(node: NodeContext, sharing: WorkSharing, engine: RunEngine): JobSet {
  const loaded = new Map<string, { job: LoadedJob; withdraw(): Promise<void> }>()

  function run(job: LoadedJob, signal: AbortSignal): Promise<void> {
    const { spec } = job
    if (spec.type === 'fluxmonitor') return runFlux(node, { ...job, spec }, signal)
    if (spec.type === 'directrequest') return runRequests(node, { ...job, spec }, engine, signal)
    if (spec.type === 'webhook') return engine.serve(job, signal)
    return runTogether(signal, [
      (signal) => engine.serve(job, signal),
      (signal) => runCron(node, { ...job, spec }, engine, signal),
    ])
  }

  /** A job that follows a contract caches chain state, so it must restart when the chain is reset. */
  async function runAcrossResets(job: LoadedJob, signal: AbortSignal): Promise<void> {
    if (!('contractAddress' in job.spec)) return run(job, signal)
    return node.resetWatcherOf(chainFor(node, job.spec.chainId)).restartOnReset(signal, (signal) => run(job, signal))
  }

  async function start(file: JobFile): Promise<void> {
    const job = await register(node, file)
    const withdraw = sharing.offer(`job ${job.id}`, async (signal) => {
      await Promise.all([supervise(node, job, runAcrossResets, signal), watchContracts(node, job, signal)])
    })
    loaded.set(job.id, { job, withdraw })
    node.log.info('loaded a job', { job: job.name, id: job.id, type: job.spec.type, file: job.file })
  }

  return {
    loaded,
    async update(files) {
      const wanted = new Map(files.map((file) => [file.spec.externalJobId, file]))
      for (const [id, { job, withdraw }] of loaded) {
        if (wanted.get(id)?.spec === job.spec) continue
        await withdraw()
        node.activity.forget(id)
        if (wanted.has(id)) await start(wanted.get(id) as JobFile)
        else if (loaded.delete(id)) node.log.info('stopped a job, as no file defines it', { job: job.name })
      }
      for (const [id, file] of wanted) if (!loaded.has(id)) await start(file)
    },
  }
}

async function register({ db }: NodeContext, file: JobFile): Promise<LoadedJob> {
  const { externalJobId: id, type, pipeline } = file.spec
  const name = storableText(file.spec.name ?? basename(file.file).replace(/\.toml$/i, ''))
  const graph = JSON.stringify({
    tasks: pipeline.tasks.map(({ name, type }) => ({ name, type })),
    edges: pipeline.edges,
  })
  const { id: number } = await db
    .insertInto('node_jobs')
    .values({ external_id: id, name, type, graph })
    .onConflict((conflict) => conflict.column('external_id').doUpdateSet({ name, type, graph }))
    .returning('id')
    .executeTakeFirstOrThrow()
  return { ...file, id, number, name }
}
