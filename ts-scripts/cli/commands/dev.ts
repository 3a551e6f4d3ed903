import type { Command } from 'commander'
import { runDev } from '../../dev/run-dev.js'
import { print } from '../output.js'
import * as parse from '../parsers.js'
import { stopSignal } from '../stop-signal.js'

export function define(command: Command): void {
  command
    .option('--once', 'exit after the tour')
    .option('--port <port>', "the chain's port (default: 8545 if it is free)", parse.integer('the port', 0, 65_535))
    .action(async (options: { once?: boolean; port?: number }) => {
      await runDev({ ...options, invocation: invocation(), say: print, signal: stopSignal() })
    })
}

/** How this user runs the command, so that the hints can be pasted. */
function invocation(): string {
  if (process.env.npm_package_name === 'feedwright' && process.env.npm_command !== 'exec') return 'npm run -s cli --'
  return process.env.npm_command ? 'npx feedwright' : 'feedwright'
}
