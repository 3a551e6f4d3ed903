import { pause } from '../../common/abort.js'
import { steadyClock } from '../../common/clock.js'
import { formatDuration } from '../../common/duration.js'
import type { WorkSharing } from '../../store/share-work.js'
import type { Store } from '../../store/store.js'
import type { NodeContext } from '../context.js'
import type { NodeTables } from '../schema.js'

const CHECK_MS = 500

/** Reports problems with the host's store, log and clock. */
export async function watchHost(
  { log, problems }: NodeContext,
  store: Store<NodeTables>,
  sharing: WorkSharing,
  signal: AbortSignal,
): Promise<void> {
  const clock = steadyClock()
  function report(part: string, kind: string, severity: 'fault' | 'warning', text: string | undefined): void {
    if (text) problems.raise({ part }, { kind, severity, text })
    else problems.clear({ part }, kind)
  }

  for (; !signal.aborted; await pause(CHECK_MS, signal)) {
    const storeProblem = store.problem() ?? (sharing.isCutOff() ? 'the leases have not been renewed' : undefined)
    report(
      'database',
      'store-unwritable',
      'fault',
      storeProblem && `state cannot be stored, so nothing is sent: ${storeProblem}`,
    )
    const logProblem = log.problem?.()
    report('log', 'log-unwritable', 'warning', logProblem && `the log cannot be written: ${logProblem}`)

    const step = clock.sync()
    const direction = step > 0 ? 'forwards' : 'backwards'
    if (step !== 0) log.warn(`the host's clock has jumped ${direction} by ${formatDuration(Math.abs(step) / 1000)}`)
  }
}
