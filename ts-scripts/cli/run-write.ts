import type { Client } from 'viem'
import type { WriteOptions } from '../chain/write/write.js'
import { formatPreview, type PreviewOptions } from '../feeds/settings/preview.js'
import type { WarningOptions } from '../feeds/warnings.js'
import { connectSigner, type SignerOptions } from './options/signer-options.js'
import { note, printResult, warn } from './output/output.js'

export type WriteHooks = WriteOptions & WarningOptions & PreviewOptions

/** Runs a command that sends transactions, and prints its result. */
export async function runWrite<Result>(
  options: SignerOptions,
  work: (client: Client, hooks: WriteHooks) => Promise<Result>,
  printText: (result: Result, client: Client) => void,
): Promise<void> {
  const { client, hooks } = await connectSigner(options)
  const result = await work(client, { ...hooks, onWarning: warn, onPreview: (preview) => note(formatPreview(preview)) })
  printResult(options, result, () => printText(result, client))
}
