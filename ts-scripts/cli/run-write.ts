import type { Client } from 'viem'
import { networkOf } from '../chain/networks.js'
import { ownerAdviceFor } from '../chain/owner-advice.js'
import { describeError } from '../chain/rpc/rpc-error.js'
import type { WriteOptions } from '../chain/write/write.js'
import { FeedwrightError, ownErrorIn } from '../common/errors.js'
import { formatPreview, type PreviewOptions } from '../feeds/settings/preview.js'
import { runChecked } from '../feeds/settings/strict.js'
import type { WarningOptions } from '../feeds/warnings.js'
import { connectSigner, type SignerOptions } from './options/signer-options.js'
import { note, printResult, shownWarnings, warn } from './output/output.js'
import { confirmationOn } from './plan/confirm-plan.js'
import { runDry } from './plan/run-dry.js'

export type WriteHooks = WriteOptions & WarningOptions & PreviewOptions

/** Whether the command only simulates, and so must change no file and tell no service. */
export function sendsNothing({ dryRun, safeBatch }: SignerOptions): boolean {
  return Boolean(dryRun) || safeBatch !== undefined
}

/**
 * Runs a command that sends transactions, and prints its result.
 * @param work May run twice, first as a dry run. It must have no effects but its transactions and its hooks.
 * @param printText Says what was done. A dry run does not call it.
 * @param printOutcome Says what would be done, where a dry run's transactions do not show it.
 */
export async function runWrite<Result>(
  options: SignerOptions,
  work: (client: Client, hooks: WriteHooks) => Promise<Result>,
  printText: (result: Result, client: Client) => void,
  printOutcome?: (result: Result, client: Client) => void,
): Promise<void> {
  const shown: WriteHooks = {
    strict: options.strict,
    onWarning: warn,
    onPreview: (preview) => note(formatPreview(preview)),
  }
  const run = (client: Client, hooks = shown): Promise<Result> => runChecked(client, hooks, work, shownWarnings)
  if (sendsNothing(options)) return runDry(options, { run, explain, printOutcome })

  const client = await connectSigner(options)
  const hooks: WriteHooks = {
    ...shown,
    ...confirmationOn(await networkOf(client), options.yes),
    onSent: ({ action }, hash) => note(`sent ${hash} to ${action}`),
  }
  const result = await run(client, hooks).catch((error: unknown) => explain(client, error))
  printResult(options, result, () => printText(result, client))
}

async function explain(client: Client, error: unknown): Promise<never> {
  const advice = await ownerAdviceFor(client, error).catch(() => undefined)
  if (!advice) throw error
  throw new FeedwrightError(ownErrorIn(error)?.code ?? 'reverted', `${describeError(error)}\n${advice}`, {
    cause: error,
  })
}
