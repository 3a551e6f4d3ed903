import { pause } from '../../common/abort.js'
import { ignoreErrorsOf } from '../../common/line-writer.js'

const LAST_LINES_MS = 1_000

const streams = [process.stdout, process.stderr]
let isService = false

/** A command's result is its output, so it ends with that. Notes that cannot be written end nothing. */
export function watchOutput(): void {
  ignoreErrorsOf(process.stderr)
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader that has had enough, such as `head`, is no failure.
    if (!isService) process.exit(error.code === 'EPIPE' ? 0 : 1)
  })
}

/** For a node or a monitor, whose work goes on whatever becomes of its output. */
export function outlastOutput(): void {
  isService = true
  // Node blocks on a terminal, so Ctrl-S or a stalled SSH connection would freeze the process. It has no public switch.
  for (const stream of streams) if (stream.isTTY) Reflect.get(stream, '_handle')?.setBlocking?.(false)
}

/** Waits until all is written. A service does not wait long for a reader that may never come. */
export async function flushOutput(): Promise<void> {
  const written = Promise.all(streams.map((stream) => new Promise((done) => stream.write('', done))))
  await (isService ? Promise.race([written, pause(LAST_LINES_MS)]) : written)
}
