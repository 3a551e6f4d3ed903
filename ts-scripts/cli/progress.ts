import { note } from './output.js'

const QUIET_MS = 1_000
const LOG_EVERY_MS = 5_000
const CLEAR_LINE = '\r\x1b[K'

export type Progress = { show(text: string): void; end(): void }

/** Progress on standard error once work has taken a second: one line in a terminal, a line now and then in a log. */
export function startProgress(): Progress {
  const { stderr } = process
  let dueAt = Date.now() + QUIET_MS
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
