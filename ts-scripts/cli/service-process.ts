// Keeps a node or a monitor running after its terminal or its output is closed.
import { closeSync, openSync } from 'node:fs'
import { surviveOutputErrors } from './output/standard-streams.js'
import { stopSignal } from './stop-signal.js'

/** A shell may forward SIGHUP just before it releases the terminal. */
const HANGUP_MS = 250

/** Prepares the process, and returns the signal on which it stops. */
export function serviceSignal(): AbortSignal {
  surviveOutputErrors()
  const hadTerminal = hasTerminal()
  const hangup = new AbortController()
  // A lost SSH connection must not stop a feed, and `nohup` does not help, since Node resets its signal handling.
  process.on('SIGHUP', () => {
    if (!hadTerminal) hangup.abort()
    else setTimeout(() => hasTerminal() && hangup.abort(), HANGUP_MS)
  })
  return stopSignal(['SIGINT', 'SIGTERM'], hangup)
}

function hasTerminal(): boolean {
  try {
    closeSync(openSync('/dev/tty', 'r'))
    return true
  } catch {
    return false
  }
}
