import { isDeepStrictEqual } from 'node:util'
import { pause, runTogether, untilAborted } from '../common/abort.js'
import { createFileWatcher } from '../common/file-watcher.js'
import { createLog, type Log } from '../common/log.js'
import { createNotifier, type Notifier } from '../common/notifier.js'
import { throttledLogger } from '../common/throttled-logger.js'
import type { StoreOptions } from '../store/location.js'
import { shareWork, type Work } from '../store/share-work.js'
import type { ChannelConfig } from './config/channel-config.js'
import { configWarnings, type MonitorConfig, readMonitorConfig } from './config/read-config.js'
import type { SourceConfig } from './config/source-config.js'
import { deliveryWork } from './delivery/deliver.js'
import { receiveCommands } from './delivery/receive-commands.js'
import { channelWork, runHousekeeping, sourceWork } from './housekeeping.js'
import { startLiveness } from './liveness.js'
import { ownSource } from './own-source.js'
import { createPeers } from './polling/peers.js'
import { watchSource } from './polling/watch-source.js'
import { createRecorder } from './state/recorder.js'
import { openMonitorStore, problemOf } from './state/schema.js'
import { LIVENESS_TIMEOUT_MS, type MonitorState, monitorStateOf } from './state/status.js'

/** First polls start this far apart, within one period. Later polls keep those offsets. */
const STAGGER_MS = 10
const CONFIG_POLL_MS = 300

export type StartMonitorParameters = StoreOptions & {
  /** The path of the TOML file, which is read again whenever it changes. */
  config: string
  /** Default: JSON lines on standard error. */
  log?: Log
}

export type Monitor = MonitorState & {
  /** Whether it has stored its state recently. Without that it can raise no alert. */
  isHealthy(): boolean
  /** The sources of the current config. */
  sources(): readonly SourceConfig[]
  stop(): Promise<void>
}

/** Each named piece of work. It restarts when its `restartKey` changes. */
type Plan = Map<string, { restartKey: unknown; work: Work }>

/** How long until the other monitors take over a dead one's work. */
export async function startMonitor(parameters: StartMonitorParameters, leaseMs?: number): Promise<Monitor> {
  const { config: path, log = createLog() } = parameters
  const changedFiles = createFileWatcher()
  await changedFiles([path])
  let config = await readMonitorConfig(path)
  const store = await openMonitorStore(parameters)
  const { db } = store
  if (store.warning) log.warn(store.warning)
  const liveness = await startLiveness(store, log).catch((error: unknown) =>
    store.close().then(() => Promise.reject(error)),
  )

  const notifiers = new Map<string, Notifier>()
  const onQueued = (): void => {
    for (const notifier of notifiers.values()) notifier.notify()
  }
  const recorder = createRecorder(store, { channels: () => config.channels, onQueued })
  const peers = createPeers()
  const logThrottled = throttledLogger(log)
  const sharing = shareWork(store, {
    ttlMs: leaseMs,
    onError(error, work = 'sharing the work') {
      const problem = problemOf(error)
      logThrottled(problem, `${work} failed, and will start again: ${problem}`)
    },
  })
  const offered = new Map<string, { restartKey: unknown; withdraw(): Promise<void> }>()

  function planFor({ sources, channels, ownRules }: MonitorConfig): Plan {
    const plan: Plan = new Map()
    const context = { recorder, peers, log }
    const own = ownSource(db, ownRules)
    for (const [i, source] of [own, ...sources].entries()) {
      const delayMs = (i / (sources.length + 1)) * Math.min(source.periodMs, sources.length * STAGGER_MS)
      const work: Work = (signal) => watchSource(source, context, delayMs, signal)
      plan.set(sourceWork(source.name), { restartKey: source === own ? ownRules : source, work })
    }
    for (const channel of channels) {
      const notifier = notifiers.get(channel.name) ?? createNotifier()
      notifiers.set(channel.name, notifier)
      plan.set(channelWork(channel.name), {
        restartKey: restartKeyOf(channel),
        work: deliveryWork(store, channel, notifier, log),
      })
    }
    const chats = channels.filter(({ channel }) => channel.listen)
    if (chats.length > 0)
      plan.set('commands', {
        restartKey: chats.map(restartKeyOf),
        work: (signal) => receiveCommands(db, chats, log, signal),
      })
    plan.set('housekeeping', {
      restartKey: null,
      work: (signal) => runHousekeeping({ store, config: () => config, onQueued }, signal),
    })
    return plan
  }

  /** Restarts only the work that has changed. */
  async function apply(next: MonitorConfig): Promise<void> {
    const plan = planFor(next)
    const outdated = [...offered].filter(
      ([name, { restartKey }]) => !isDeepStrictEqual(plan.get(name)?.restartKey, restartKey),
    )
    await Promise.all(outdated.map(([, { withdraw }]) => withdraw()))
    for (const [name] of outdated) offered.delete(name)

    config = next
    for (const [name, { restartKey, work }] of plan) {
      if (!offered.has(name)) offered.set(name, { restartKey, withdraw: sharing.offer(name, work) })
    }
    for (const warning of configWarnings(next)) log.warn(warning)
    log.info('the config is applied', { sources: next.sources.length, channels: next.channels.length })
  }

  async function reload(): Promise<void> {
    try {
      await apply(await readMonitorConfig(path))
      liveness.setConfigProblem(null)
    } catch (error) {
      liveness.setConfigProblem(problemOf(error))
      log.error(`the old config stays in use: ${problemOf(error)}`)
    }
  }

  async function reloadOnChange(signal: AbortSignal): Promise<void> {
    for (; !signal.aborted; await pause(CONFIG_POLL_MS, signal)) {
      if ((await changedFiles([path])).length > 0) await reload()
    }
  }

  await apply(config)
  const stopping = new AbortController()
  const running = runTogether(stopping.signal, [
    reloadOnChange,
    (signal) => liveness.keepAlive(() => Promise.all([recorder.flush(), store.isShared && peers.refresh(db)]), signal),
    (signal) => liveness.sendHeartbeats(() => config.heartbeat, signal),
  ])

  async function shutDown(): Promise<void> {
    stopping.abort()
    const ending = Promise.all([running, sharing.stop()])
      .then(liveness.deregister)
      .catch((error: unknown) => log.warn(`the stop was not stored: ${problemOf(error)}`))
    await untilAborted(ending.then(store.close), AbortSignal.timeout(LIVENESS_TIMEOUT_MS))
  }
  let stopped: Promise<void> | undefined
  return {
    ...monitorStateOf(db),
    isHealthy: liveness.isHealthy,
    sources: () => config.sources,
    stop() {
      stopped ??= shutDown()
      return stopped
    },
  }
}

/** Leaves out the severities: routing reads them each time, so changing them interrupts no delivery. */
function restartKeyOf({ name, kind, chains, settings }: ChannelConfig): unknown {
  return { name, kind, chains, settings }
}
