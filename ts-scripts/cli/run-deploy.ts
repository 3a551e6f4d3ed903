import { type Command, Option } from 'commander'
import type { Client } from 'viem'
import { FeedwrightError, messageOf } from '../common/errors.js'
import { parseLabel } from '../feeds/records/label.js'
import { prepareRecorder, type Recorder, type RecordOptions } from '../feeds/records/recorder.js'
import { type SignerOptions, withSignerOptions } from './options/signer-options.js'
import { type DeployVerifyFlags, withVerifyOption } from './options/verify-options.js'
import { note, warn } from './output/output.js'
import { runWrite, type WriteHooks } from './run-write.js'
import { withVerification } from './verify/verify-deployed.js'

export type DeployCommandOptions = SignerOptions & DeployVerifyFlags & RecordOptions

/** The options of every command that deploys. */
export function withDeployOptions(command: Command): Command {
  command
    .optionsGroup('Record options:')
    .option('--name <label>', 'label the contract; commands then take the label in place of its address', parseLabel)
    .addOption(new Option('--no-record', 'do not record it in deployments/CHAIN_ID.json').conflicts('name'))
  withSignerOptions(withVerifyOption(command))
  // A batch cannot hold a deployment. The flag stays, so that the error can say so.
  command.options.find(({ long }) => long === '--safe-batch')?.hideHelp()
  return command
}

/** Runs a command that deploys contracts, records and verifies them, and prints its result. */
export async function runDeploy<Result>(
  options: DeployCommandOptions,
  work: (client: Client, hooks: WriteHooks) => Promise<Result>,
  printText: (result: Result, client: Client) => void,
): Promise<void> {
  let recorder: Recorder | undefined
  const recordedWork = async (client: Client, hooks: WriteHooks): Promise<Result> => {
    recorder = await recorderFor(client, options)
    return work(client, {
      ...hooks,
      onDeployed: async (contract) => {
        await recorder?.onDeployed(contract)
        await hooks.onDeployed?.(contract)
      },
    })
  }
  const verified = withVerification(options, recordedWork, printText)
  try {
    await runWrite(options, verified.work, verified.printText)
  } catch (error) {
    const failure = recorder?.failure()
    if (failure) warn(failure.message)
    throw error
  }
  // The command fails after it has printed its result, so that running it again records the same contracts.
  const failure = recorder?.failure()
  if (failure) throw failure
  verified.report()
}

async function recorderFor(client: Client, { name, record }: DeployCommandOptions): Promise<Recorder | undefined> {
  if (record === false) return undefined
  return prepareRecorder(client, {
    name,
    onRecorded: ({ contract, address, name }, path) =>
      note(`recorded the ${contract} at ${address} in ${path}${name ? ` as "${name}"` : ''}`),
  }).catch((cause: unknown) => {
    if (!(cause instanceof FeedwrightError) || !/-(file|records)$/.test(cause.code)) throw cause
    throw new FeedwrightError(cause.code, `${messageOf(cause)} To deploy without a record, pass --no-record.`, {
      cause,
    })
  })
}
