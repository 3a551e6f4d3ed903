import { type Client, type Hash, keccak256, stringify, stringToHex } from 'viem'
import { FeedwrightError } from '../../common/errors.js'
import { isDryRun } from '../plan/hooks.js'
import { describeError } from '../rpc/rpc-error.js'
import { createJournal, describeProgress, withJournal } from './journal.js'
import type { WriteOptions } from './write.js'

/** Runs a library call that writes. If it fails after something was sent, its error says how far it got and how to finish. */
export async function resumable<T>(
  client: Client,
  name: string,
  { resume, resend, onCheckpoint, ...parameters }: WriteOptions,
  work: (client: Client) => Promise<T>,
): Promise<T> {
  const journal = createJournal(resume, isDryRun(client) ? undefined : onCheckpoint, hashOf(name, parameters))
  try {
    return await work(await withJournal(client, journal, resend))
  } catch (cause) {
    if (journal.entries.length === 0 || isDryRun(client)) throw cause
    const advice = 'To finish without paying twice, make the same call with the option `resume` from this error.'
    const message = [describeError(cause), describeProgress(journal), advice].join('\n')
    const error = new FeedwrightError(cause instanceof FeedwrightError ? cause.code : 'unfinished', message, { cause })
    error.resume = JSON.stringify(journal.entries)
    throw error
  }
}

/** Callbacks are left out, and `force` and `strict`, which may differ when finishing. The order of the options does not count. */
function hashOf(name: string, parameters: object): Hash {
  const options = Object.entries(parameters).filter(
    ([name, value]) => name !== 'force' && name !== 'strict' && value !== undefined && typeof value !== 'function',
  )
  return keccak256(stringToHex(stringify([name, options.sort(([a], [b]) => (a < b ? -1 : 1))])))
}
