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

/** Keeps a stream's failure from ending the process. Each write's own callback still hears of it. */
export function ignoreErrorsOf(stream: Writable): void {
  if (!guarded.has(stream)) stream.on('error', () => {})
  guarded.add(stream)
}

/**
 * Writes to a stream that may be closed, full or unread, with bounded memory.
 * @param notice The line that tells how many were lost, once the stream takes lines again.
 */
export function lineWriter(stream: Writable, notice: (lost: number) => string): LineWriter {
  let [lost, waiting, movedAt] = [0, 0, 0]
  let failure: string | undefined
  ignoreErrorsOf(stream)

  function send(text: string, lines: number): void {
    if (waiting++ === 0) movedAt = monotonicNow()
    stream.write(text, (error) => {
      waiting--
      movedAt = monotonicNow()
      failure = error ? messageOf(error) : undefined
      if (error) lost += lines
    })
  }

  function tellOfLoss(): void {
    if (lost === 0 || waiting > 0) return
    const count = lost
    lost = 0
    // A full disk leaves half a line.
    send(`${failure ? '\n' : ''}${notice(count)}`, count)
  }

  return {
    write(line) {
      tellOfLoss()
      if (stream.writableLength < MAX_WAITING_BYTES) send(line, 1)
      else lost++
    },
    problem() {
      const isUnread =
        stream.writableLength >= MAX_WAITING_BYTES || (waiting > 0 && monotonicNow() - movedAt > STALL_MS)
      // It also finds out whether the trouble is over, when nothing else is being written.
      tellOfLoss()
      return failure ?? (isUnread ? 'nothing reads it' : undefined)
    },
  }
}

/** The same for a caller's own function, which may throw or reject. */
export function callbackWriter(take: (line: string) => unknown): LineWriter {
  let failure: string | undefined
  const fail = (error: unknown): void => {
    failure = messageOf(error)
  }
  return {
    write(line) {
      try {
        const result = take(line)
        failure = undefined
        if (result instanceof Promise) result.catch(fail)
      } catch (error) {
        fail(error)
      }
    },
    problem: () => failure,
  }
}
