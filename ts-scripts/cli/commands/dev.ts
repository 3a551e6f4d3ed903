import type { Command } from 'commander'
import { RPC_PORT, WEB_PORT } from '../../dev/addresses.js'
import { runDev } from '../../dev/run-dev.js'
import { invocation } from '../invocation.js'
import * as parse from '../options/parsers.js'
import { dashboardSettings } from '../options/service-options.js'
import { print } from '../output/output.js'
import { stopSignal } from '../stop-signal.js'

export const examples = ['dev', 'dev --port 9545 --listen 4545']

export function define(command: Command): void {
  command
    .option('--once', 'exit after the tour, which deploys and uses a feed, a FundMe and a campaign')
    .option(
      '--port <port>',
      `the chain's port (default: ${RPC_PORT} if it is free)`,
      parse.integer('the port', 0, 65_535),
    )
    .option(
      '--listen <address>',
      `the PORT or HOST:PORT of the dashboard and the campaign's page (default: ${WEB_PORT} if it is free)`,
    )
    .action(async (options: { once?: boolean; port?: number; listen?: string }) => {
      const terminal = { invocation: invocation(), print, input: process.stdin }
      await runDev({ ...options, ...dashboardSettings(), ...terminal, signal: stopSignal() })
    })
}
