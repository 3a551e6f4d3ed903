import { pause } from '../../common/abort.js'
import { ignoreErrorsOf } from '../../common/line-writer.js'

const FLUSH_TIMEOUT_MS = 1_000

const streams = [process.stdout, process.stderr]
let isService = false

/** A command exits when it cannot write its result. Errors on standard error are ignored. */
export function handleOutputErrors(): void {
  ignoreErrorsOf(process.stderr)
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader that closes the pipe early, such as `head`, is not a failure.
    if (!isService) process.exit(error.code === 'EPIPE' ? 0 : 1)
  })
}

/** Keeps a node or a monitor running when its output is closed or blocked. */
export function surviveOutputErrors(): void {
  isService = true
  // Node blocks on a terminal, so Ctrl-S or a stalled SSH connection would freeze the process. It has no public switch.
  for (const stream of streams) if (stream.isTTY) Reflect.get(stream, '_handle')?.setBlocking?.(false)
}

/** Waits until all output is written. A service waits only briefly, since nothing may be reading. */
export async function flushOutput(): Promise<void> {
  const written = Promise.all(streams.map((stream) => new Promise((done) => stream.write('', done))))
  await (isService ? Promise.race([written, pause(FLUSH_TIMEOUT_MS)]) : written)
}
