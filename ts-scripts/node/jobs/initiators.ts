import { pause } from '../../common/abort.js'
import { monotonicNow } from '../../common/clock.js'
import { messageOf } from '../../common/errors.js'
import { httpRequest } from '../../common/http/request.js'
import type { NodeContext } from '../context.js'
import type { NodeTables } from '../schema.js'
import type { JobSet } from './job-set.js'

const CHECK_MS = 1_000
const RETRY_MS = 30_000

type Notice = NodeTables['node_notices']

/** Notifies each initiator that has a URL when a webhook job that lists it is added or removed, as Chainlink does. */
export async function notifyInitiators(node: NodeContext, jobs: JobSet, signal: AbortSignal): Promise<void> {
  const { db, config, log } = node
  const retryAt = new Map<string, number>()

  /** Returns whether it succeeded. After a failure, that initiator is retried later and does not block the others. */
  async function notify({ job_id, initiator: name, spec }: Notice, method: 'POST' | 'DELETE'): Promise<boolean> {
    const { url, outgoing_token = '', outgoing_secret = '' } = config.initiator.find((one) => one.name === name) ?? {}
    if (!url || monotonicNow() < (retryAt.get(name) ?? 0)) return false
    const headers = {
      'content-type': 'application/json',
      'x-chainlink-ea-accesskey': outgoing_token,
      'x-chainlink-ea-secret': outgoing_secret,
    }
    const request =
      method === 'POST'
        ? { url, body: `{"jobId":"${job_id}","type":${JSON.stringify(name)},"params":${spec}}` }
        : { url: `${url.replace(/\/+$/, '')}/${job_id}` }
    try {
      const { status } = await httpRequest({ ...request, method, headers, signal })
      if (status < 300 || (method === 'DELETE' && status === 404)) return true
      throw new Error(`it answered with HTTP ${status}`)
    } catch (error) {
      if (!signal.aborted)
        log.warn(`cannot notify an initiator about a job: ${messageOf(error)}`, { initiator: name, job: job_id })
      retryAt.set(name, monotonicNow() + RETRY_MS)
      return false
    }
  }

  for (; !signal.aborted; await pause(CHECK_MS, signal)) {
    const wanted = [...jobs.loaded.values()].flatMap(({ job: { id, spec } }) =>
      spec.type === 'webhook'
        ? spec.externalInitiators.map(({ name, spec }) => ({ job_id: id, initiator: name, spec }))
        : [],
    )
    const notified = await db.selectFrom('node_notices').selectAll().execute()
    const isFor = (a: Notice) => (b: Notice) => a.job_id === b.job_id && a.initiator === b.initiator

    for (const notice of notified.filter((notice) => wanted.find(isFor(notice))?.spec !== notice.spec)) {
      if (await notify(notice, 'DELETE'))
        await db
          .deleteFrom('node_notices')
          .where((row) => row.and(notice))
          .execute()
    }
    for (const notice of wanted.filter((notice) => !notified.some(isFor(notice)))) {
      if (await notify(notice, 'POST'))
        await db
          .insertInto('node_notices')
          .values(notice)
          .onConflict((row) => row.doNothing())
          .execute()
    }
  }
}
