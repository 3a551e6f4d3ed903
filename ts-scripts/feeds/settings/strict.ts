// Turns warnings into a refusal, for as long as nothing has been sent.
import type { Client } from 'viem'
import { runConfirmed } from '../../chain/plan/approval.js'
import { isDryRun } from '../../chain/plan/hooks.js'
import { journalOf } from '../../chain/write/journal.js'
import type { WriteOptions } from '../../chain/write/write.js'
import { FeedwrightError } from '../../common/errors.js'
import { countOf } from '../../common/text.js'
import type { WarningOptions } from '../warnings.js'

type Options = WriteOptions & WarningOptions
type Work<Given, Result> = (client: Client, options: Given) => Promise<Result>

/** The warnings that the caller has shown, which it keeps up to date. A refusal counts them, and does not list them. */
type ShownWarnings = ReadonlySet<string>

/** `runConfirmed`, which with `strict` always starts with a dry run, to find the warnings of the later steps too. */
export function runChecked<Given extends Options, Result>(
  client: Client,
  options: Given,
  work: Work<Given, Result>,
  shown?: ShownWarnings,
): Promise<Result> {
  // A resumed call has sent something already, and a refusal would leave its work half done.
  if (!options.strict || journalOf(client).entries.length > 0) return runConfirmed(client, options, work)
  const confirmPlan = options.confirmPlan ?? (() => true)
  return runConfirmed(client, { ...options, confirmPlan }, refusingWarnings(work, shown))
}

function refusingWarnings<Given extends Options, Result>(
  work: Work<Given, Result>,
  shown?: ShownWarnings,
): Work<Given, Result> {
  return async (client, options) => {
    const warnings = new Set<string>()
    let hasSent = false
    const refuse = (): void => {
      const all = shown ?? warnings
      if (all.size > 0 && !hasSent) throw refusalOf([...all], Boolean(shown))
    }

    const result = await work(client, {
      ...options,
      onWarning(warning) {
        warnings.add(warning)
        options.onWarning?.(warning)
      },
      // The chain may have changed since the dry run, or the node may have been unable to simulate all of it.
      confirm(transaction) {
        refuse()
        return options.confirm?.(transaction) ?? true
      },
      onSent(transaction, hash) {
        hasSent = true
        options.onSent?.(transaction, hash)
      },
    })
    if (isDryRun(client)) refuse()
    return result
  }
}

function refusalOf(warnings: readonly string[], areShown: boolean): FeedwrightError {
  const count = countOf(warnings.length, 'warning')
  const lines = areShown
    ? [`--strict refuses because of the ${warnings.length === 1 ? 'warning' : count} above, and nothing was sent.`]
    : [`"strict" refuses because of ${count}, and nothing was sent:`, ...warnings.map((warning) => `  - ${warning}`)]
  return new FeedwrightError('strict', lines.join('\n'))
}
