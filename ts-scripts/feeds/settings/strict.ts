// Turns warnings into a refusal, for as long as nothing has been sent.
import { FeedwrightError } from '../../common/errors.js'
import { countOf } from '../../common/text.js'

export type StrictOptions = {
  /** Refuses with the code `strict`, before anything is sent, if there is any warning. */
  strict?: boolean
}

export function strictRefusal(warnings: Iterable<string>): FeedwrightError | undefined {
  const lines = [...new Set(warnings)].map((warning) => `  - ${warning}`)
  if (lines.length === 0) return undefined
  const heading = `nothing was sent, since strict mode refuses ${countOf(lines.length, 'warning')}:`
  return new FeedwrightError('strict', [heading, ...lines].join('\n'))
}
