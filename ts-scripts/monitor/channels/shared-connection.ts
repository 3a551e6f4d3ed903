import { untilAborted } from '../../common/abort.js'
import type { Controls } from '../controls.js'

/** A channel that takes commands. `chat` is asked each time, since a Telegram group can change its id. */
export type Listener = { chat(): string; controls: Controls; chains: readonly string[] | undefined }

/** What a chat's commands act on, or undefined for a chat that no channel names. */
export type ScopeOf = (...names: string[]) => Omit<Listener, 'chat'> | undefined

type Line = { listeners: Set<Listener>; stop: AbortController; ended: Promise<void> }

const lines = new Map<string, Line>()

/**
 * Listens on the one connection of a bot, which `run` keeps. Telegram and Slack hand each command to one connection
 * only, so channels of one bot that each had their own would lose one another's commands.
 */
export async function listenOn(
  bot: string,
  listener: Listener,
  signal: AbortSignal,
  run: (scopeOf: ScopeOf, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  if (signal.aborted) return
  const line = lines.get(bot) ?? openLine(run)
  lines.set(bot, line)
  line.listeners.add(listener)
  try {
    await untilAborted(line.ended, signal)
  } finally {
    line.listeners.delete(listener)
    if (line.listeners.size === 0) {
      lines.delete(bot)
      line.stop.abort()
    }
  }
}

function openLine(run: (scopeOf: ScopeOf, signal: AbortSignal) => Promise<void>): Line {
  const listeners = new Set<Listener>()
  const stop = new AbortController()
  const scopeOf: ScopeOf = (...names) => {
    const own = [...listeners].filter(({ chat }) => names.includes(chat()))
    const chains = own.every(({ chains }) => chains)
      ? [...new Set(own.flatMap(({ chains = [] }) => chains))]
      : undefined
    return own[0] && { controls: own[0].controls, chains }
  }
  return { listeners, stop, ended: run(scopeOf, stop.signal) }
}
