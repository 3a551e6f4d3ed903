import { formatTime } from '../../common/duration.js'
import { countOf } from '../../common/text.js'
import type { ReadHistoryParameters } from '../../feeds/history/read-history.js'
import { note } from './output.js'

const INITIAL_DELAY_MS = 1_000
const LOG_EVERY_MS = 5_000
const CLEAR_LINE = '\r\x1b[K'

export type Progress = { show(text: string): void; end(): void }

/** Shows progress on standard error after a second: one updating line in a terminal, or periodic lines in a log. */
export function startProgress(): Progress {
  const { stderr } = process
  let dueAt = Date.now() + INITIAL_DELAY_MS
  let isShown = false
  return {
    show(text) {
      if (Date.now() < dueAt) return
      if (stderr.isTTY) {
        stderr.write(`${CLEAR_LINE}${text}`)
        isShown = true
      } else {
        note(text)
        dueAt = Date.now() + LOG_EVERY_MS
      }
    },
    end() {
      if (isShown) stderr.write(CLEAR_LINE)
    },
  }
}

/** Runs work that reads a feed's rounds, and shows its progress. */
export function withRoundProgress<T>(
  work: (onProgress: ReadHistoryParameters['onProgress']) => Promise<T>,
): Promise<T> {
  const { show, end } = startProgress()
  return work(({ rounds, reached }) =>
    show(`${countOf(rounds, 'round')} read, back to ${formatTime(reached)}`),
  ).finally(end)
}
