import type { Command } from 'commander'
import type { Client } from 'viem'
import { type SignerOptions, withSignerOptions } from './options/signer-options.js'
import { runWrite, type WriteHooks } from './run-write.js'

export type DeployCommandOptions = SignerOptions

/** The options of every command that deploys. */
export function withDeployOptions(command: Command): Command {
  return withSignerOptions(command)
}

/** Runs a command that deploys contracts, and prints its result. */
export function runDeploy<Result>(
  options: DeployCommandOptions,
  work: (client: Client, hooks: WriteHooks) => Promise<Result>,
  printText: (result: Result, client: Client) => void,
): Promise<void> {
  return runWrite(options, work, printText)
}
