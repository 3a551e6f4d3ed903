import { Hono } from 'hono'
import { whenAborted } from '../common/abort.js'
import { createLog } from '../common/log.js'
import { type Monitor, startMonitor } from '../monitor/start-monitor.js'
import { parseListenAddress } from './address.js'
import type { RunMonitorParameters } from './monitor-api.js'
import { listen } from './server.js'

/** See `runMonitor`. */
export async function serveMonitor(parameters: RunMonitorParameters): Promise<void> {
  const log = createLog(parameters.logLevel, parameters.onLog)
  const server = parameters.listen === undefined ? undefined : await listen(parseListenAddress(parameters.listen), log)
  try {
    const monitor = await startMonitor({ ...parameters, log })
    try {
      server?.serve(monitorRoutes(monitor))
      log.info('the monitor has started', { url: server?.url })
      parameters.onReady?.({ url: server?.url })
      await whenAborted(parameters.signal)
    } finally {
      await monitor.stop()
    }
    log.info('the monitor has stopped')
  } finally {
    await server?.close()
  }
}

/** It speaks of this process alone: a restart would not mend a source or a channel that is down. */
function monitorRoutes(monitor: Monitor): Hono {
  return new Hono().get('/health', (context) =>
    monitor.isHealthy()
      ? context.json({ status: 'passing' })
      : context.json({ status: 'failing', output: 'its state cannot be stored' }, 503),
  )
}
