import type { Client } from 'viem'
import { whenAborted } from '../common/abort.js'
import { createLog } from '../common/log.js'
import type { RpcOption } from '../node/chains/merge-options.js'
import { readNodeConfig } from '../node/config.js'
import { startNode } from '../node/start-node.js'
import { parseListenAddress } from '../web/address.js'
import { accessFor } from '../web/dashboard/access.js'
import { nodeParts } from '../web/dashboard/node-parts.js'
import { dashboardRoutes } from '../web/dashboard/routes.js'
import { nodeRoutes } from '../web/node-routes.js'
import { listen } from '../web/server.js'
import type { RunNodeParameters } from './parameters.js'

/** See `runNode`. */
export async function serveNode(
  client: Client | undefined,
  parameters: RunNodeParameters & { dataDir: string; rpc?: RpcOption },
): Promise<void> {
  const log = createLog(parameters.logLevel, parameters.onLog)
  const address = parameters.listen === undefined ? undefined : parseListenAddress(parameters.listen)
  const access = address && accessFor(address.host, parameters)
  const config = await readNodeConfig(parameters.config)
  const server = address && (await listen(address, log))
  try {
    const node = await startNode(client, { ...parameters, config, log, publicUrl: server?.url })
    if (server) node.context.metrics.addProcessMetrics()
    if (access) server?.serve(nodeRoutes(node), dashboardRoutes(nodeParts(node), access))
    log.info('the node has started', { jobs: node.jobs.loaded.size, url: server?.url })
    parameters.onReady?.({ url: server?.url })

    await whenAborted(parameters.signal)
    await node.stop()
    log.info('the node has stopped')
  } finally {
    await server?.close()
  }
}
