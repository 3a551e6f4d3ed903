// What makes the process of a node or a monitor outlast its terminal and its output.
import { closeSync, openSync } from 'node:fs'
import { outlastOutput } from './output/standard-streams.js'
import { stopSignal } from './stop-signal.js'

/** A shell may pass the signal on just before it lets go of the terminal. */
const HANGUP_MS = 250

/** Prepares the process, and returns the signal on which it stops. */
export function serviceSignal(): AbortSignal {
  outlastOutput()
  const hadTerminal = hasTerminal()
  const hangup = new AbortController()
  // A lost SSH connection is nobody's wish to stop a feed, and Node undoes what `nohup` has set.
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
