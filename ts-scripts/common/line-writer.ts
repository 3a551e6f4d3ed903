import type { Writable } from 'node:stream'
import { monotonicNow } from './clock.js'
import { messageOf } from './errors.js'

const MAX_WAITING_BYTES = 2 ** 20
const STALL_MS = 5_000

export type LineWriter = {
  /** It never throws or waits. A line that cannot be written is dropped. */
  write(line: string): void
  /** Why lines are not getting through, if they are not. */
  problem(): string | undefined
}

const guarded = new WeakSet<Writable>()

/** Keeps a stream's failure from ending the process. Each write's own callback still gets the error. */
export function ignoreErrorsOf(stream: Writable): void {
  if (!guarded.has(stream)) stream.on('error', () => {})
  guarded.add(stream)
}

/**
 * Writes to a stream that may be closed, full or unread, with bounded memory.
 * @param notice The line that says how many were lost, once the stream takes lines again.
 */
export function lineWriter(stream: Writable, notice: (lost: number) => string): LineWriter {
  let [lost, waiting, lastProgressAt] = [0, 0, 0]
  let failure: string | undefined
  ignoreErrorsOf(stream)

  function send(text: string, lines: number): void {
    if (waiting++ === 0) lastProgressAt = monotonicNow()
    stream.write(text, (error) => {
      waiting--
      lastProgressAt = monotonicNow()
      failure = error ? messageOf(error) : undefined
      if (error) lost += lines
    })
  }

  function reportLoss(): void {
    if (lost === 0 || waiting > 0) return
    const count = lost
    lost = 0
    // A full disk leaves half a line.
    send(`${failure ? '\n' : ''}${notice(count)}`, count)
  }

  return {
    write(line) {
      reportLoss()
      if (stream.writableLength < MAX_WAITING_BYTES) send(line, 1)
      else lost++
    },
    problem() {
      const isUnread =
        stream.writableLength >= MAX_WAITING_BYTES || (waiting > 0 && monotonicNow() - lastProgressAt > STALL_MS)
      // It also finds out whether the stream has recovered, when nothing else is being written.
      reportLoss()
      return failure ?? (isUnread ? 'nothing reads it' : undefined)
    },
  }
}

/** The same for a caller's own function, which may throw or reject. */
export function callbackWriter(onLine: (line: string) => unknown): LineWriter {
  let failure: string | undefined
  const fail = (error: unknown): void => {
    failure = messageOf(error)
  }
  return {
    write(line) {
      try {
        const result = onLine(line)
        failure = undefined
        if (result instanceof Promise) result.catch(fail)
      } catch (error) {
        fail(error)
      }
    },
    problem: () => failure,
  }
}
