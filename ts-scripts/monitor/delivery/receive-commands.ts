import { pause, runTogether } from '../../common/abort.js'
import type { Log } from '../../common/log.js'
import type { ChannelConfig } from '../config/channel-config.js'
import { type Db, problemOf } from '../state/schema.js'
import { monitorStateOf } from '../state/status.js'
import { retryAfterMsOf, retryDelayMs } from './deliver.js'

/** A connection that stays up this long counts as healthy. */
const STABLE_MS = 5_000

/** One process listens for all the channels, because two may share a bot, and a bot allows only one listener. */
export function receiveCommands(db: Db, channels: ChannelConfig[], log: Log, signal: AbortSignal): Promise<void> {
  return runTogether(
    signal,
    channels.map((channel) => (own) => keepListening(db, channel, log, own)),
  )
}

async function keepListening(
  db: Db,
  { name, channel, chains }: ChannelConfig,
  log: Log,
  signal: AbortSignal,
): Promise<void> {
  const record = (problem: string | null): Promise<unknown> =>
    db.updateTable('monitor_channels').set({ commands_problem: problem }).where('name', '=', name).execute()

  let failures = 0
  while (!signal.aborted) {
    const stableTimer = setTimeout(() => {
      failures = 0
      // The liveness loop reports store failures.
      record(null).catch(() => {})
    }, STABLE_MS)
    const error = await channel.listen?.(monitorStateOf(db), chains, signal).catch((reason: unknown) => reason)
    clearTimeout(stableTimer)
    if (signal.aborted) return

    const problem = `commands cannot be received: ${problemOf(error ?? 'the connection ended.')}`
    log[failures === 0 ? 'warn' : 'debug'](problem, { channel: name })
    await record(problem)
    await pause(retryDelayMs(++failures, retryAfterMsOf(error)), signal)
  }
}
