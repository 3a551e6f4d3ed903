import { Hono } from 'hono'
import { whenAborted } from '../common/abort.js'
import { createLog } from '../common/log.js'
import { type Monitor, startMonitor } from '../monitor/start-monitor.js'
import { parseListenAddress } from '../web/address.js'
import { accessFor } from '../web/dashboard/access.js'
import { listen } from '../web/server.js'
import type { RunMonitorParameters } from './parameters.js'

/** See `runMonitor`. */
export async function serveMonitor(parameters: RunMonitorParameters): Promise<void> {
  const log = createLog(parameters.logLevel, parameters.onLog)
  const address = parameters.listen === undefined ? undefined : parseListenAddress(parameters.listen)
  const access = address && accessFor(address.host, parameters)
  const server = address && (await listen(address, log))
  try {
    const monitor = await startMonitor({ ...parameters, log })
    try {
      if (access) {
        // The dashboard imports viem, which a monitor that watches only hosts would not otherwise load.
        const [{ dashboardRoutes }, { monitorParts }] = await Promise.all([
          import('../web/dashboard/routes.js'),
          import('../web/dashboard/monitor-parts.js'),
        ])
        server?.serve(monitorRoutes(monitor), dashboardRoutes(monitorParts(monitor), access))
      }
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

/** `/health` covers only this process, because a restart would not fix a source or a channel that is down. */
function monitorRoutes(monitor: Monitor): Hono {
  return new Hono().get('/health', (context) =>
    monitor.isHealthy()
      ? context.json({ status: 'passing' })
      : context.json({ status: 'failing', output: 'its state cannot be stored' }, 503),
  )
}
