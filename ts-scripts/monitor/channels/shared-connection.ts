import { untilAborted } from '../../common/abort.js'
import type { Controls } from '../controls.js'

/** A channel that receives commands. `chat` is a function, because a Telegram group's id can change. */
export type Listener = { chat(): string; controls: Controls; chains: readonly string[] | undefined }

/** What a chat's commands act on, or undefined for a chat that no channel names. */
export type ScopeOf = (...names: string[]) => Omit<Listener, 'chat'> | undefined

type Connection = { listeners: Set<Listener>; stop: AbortController; ended: Promise<void> }

const connections = new Map<string, Connection>()

/**
 * Listens on a bot's single shared connection, which `run` maintains. Telegram and Slack send each command to only one
 * connection, so channels with separate connections would lose each other's commands.
 */
export async function listenOn(
  bot: string,
  listener: Listener,
  signal: AbortSignal,
  run: (scopeOf: ScopeOf, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  if (signal.aborted) return
  const connection = connections.get(bot) ?? openConnection(run)
  connections.set(bot, connection)
  connection.listeners.add(listener)
  try {
    await untilAborted(connection.ended, signal)
  } finally {
    connection.listeners.delete(listener)
    if (connection.listeners.size === 0) {
      connections.delete(bot)
      connection.stop.abort()
    }
  }
}

function openConnection(run: (scopeOf: ScopeOf, signal: AbortSignal) => Promise<void>): Connection {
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
