import { isDeepStrictEqual } from 'node:util'
import { pause, together, untilAborted } from '../common/abort.js'
import { createFileWatcher } from '../common/file-watcher.js'
import { createLog, type Log } from '../common/log.js'
import { createNotifier, type Notifier } from '../common/notifier.js'
import { throttledLogger } from '../common/throttled-logger.js'
import type { StoreOptions } from '../store/location.js'
import { shareWork, type Work } from '../store/share-work.js'
import type { ChannelConfig } from './config/channel-config.js'
import { type MonitorConfig, readMonitorConfig, warningsOf } from './config/read-config.js'
import type { SourceConfig } from './config/source-config.js'
import { deliveries } from './delivery/deliver.js'
import { takeCommands } from './delivery/receive-commands.js'
import { channelWork, keepHouse, sourceWork } from './housekeeping.js'
import { startPulse } from './liveness.js'
import { ownSource } from './own-source.js'
import { createPeers } from './polling/peers.js'
import { watchSource } from './polling/watch-source.js'
import { createRecorder } from './state/recorder.js'
import { openMonitorStore, problemOf } from './state/schema.js'
import { type MonitorState, SILENCE_MS, stateIn } from './state/status.js'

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
type Plan = Map<string, { from: unknown; work: Work }>

/** How long until the other monitors take over a dead one's work. */
export async function startMonitor(parameters: StartMonitorParameters, leaseMs?: number): Promise<Monitor> {
  const { config: path, log = createLog() } = parameters
  const changedFiles = createFileWatcher()
  await changedFiles([path])
  let config = await readMonitorConfig(path)
  const store = await openMonitorStore(parameters)
  const { db } = store
  if (store.warning) log.warn(store.warning)
  const pulse = await startPulse(store, log).catch((error: unknown) => store.close().then(() => Promise.reject(error)))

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
  const offered = new Map<string, { from: unknown; withdraw(): Promise<void> }>()

  function planFor({ sources, channels, ownRules }: MonitorConfig): Plan {
    const plan: Plan = new Map()
    const context = { recorder, peers, log }
    const own = ownSource(db, ownRules)
    for (const [i, source] of [own, ...sources].entries()) {
      const delayMs = (i / (sources.length + 1)) * Math.min(source.periodMs, sources.length * STAGGER_MS)
      const work: Work = (signal) => watchSource(source, context, delayMs, signal)
      plan.set(sourceWork(source.name), { from: source === own ? ownRules : source, work })
    }
    for (const channel of channels) {
      const notifier = notifiers.get(channel.name) ?? createNotifier()
      notifiers.set(channel.name, notifier)
      plan.set(channelWork(channel.name), { from: essenceOf(channel), work: deliveries(store, channel, notifier, log) })
    }
    const chats = channels.filter(({ channel }) => channel.listen)
    if (chats.length > 0)
      plan.set('commands', { from: chats.map(essenceOf), work: (signal) => takeCommands(db, chats, log, signal) })
    plan.set('housekeeping', {
      from: null,
      work: (signal) => keepHouse({ store, config: () => config, onQueued }, signal),
    })
    return plan
  }

  /** Restarts only the work that has changed. */
  async function apply(next: MonitorConfig): Promise<void> {
    const plan = planFor(next)
    const outdated = [...offered].filter(([name, { from }]) => !isDeepStrictEqual(plan.get(name)?.from, from))
    await Promise.all(outdated.map(([, { withdraw }]) => withdraw()))
    for (const [name] of outdated) offered.delete(name)

    config = next
    for (const [name, { from, work }] of plan) {
      if (!offered.has(name)) offered.set(name, { from, withdraw: sharing.offer(name, work) })
    }
    for (const warning of warningsOf(next)) log.warn(warning)
    log.info('the config is in force', { sources: next.sources.length, channels: next.channels.length })
  }

  async function reload(): Promise<void> {
    try {
      await apply(await readMonitorConfig(path))
      pulse.setConfigProblem(null)
    } catch (error) {
      pulse.setConfigProblem(problemOf(error))
      log.error(`the old config stays in force: ${problemOf(error)}`)
    }
  }

  async function reloadOnChange(signal: AbortSignal): Promise<void> {
    for (; !signal.aborted; await pause(CONFIG_POLL_MS, signal)) {
      if ((await changedFiles([path])).length > 0) await reload()
    }
  }

  await apply(config)
  const stopping = new AbortController()
  const running = together(stopping.signal, [
    reloadOnChange,
    (signal) => pulse.beat(() => Promise.all([recorder.flush(), store.isShared && peers.refresh(db)]), signal),
    (signal) => pulse.ping(() => config.heartbeat, signal),
  ])

  async function shutDown(): Promise<void> {
    stopping.abort()
    const ending = Promise.all([running, sharing.stop()])
      .then(pulse.leave)
      .catch((error: unknown) => log.warn(`the stop was not stored: ${problemOf(error)}`))
    await untilAborted(ending.then(store.close), AbortSignal.timeout(SILENCE_MS))
  }
  let stopped: Promise<void> | undefined
  return {
    ...stateIn(db),
    isHealthy: pulse.isHealthy,
    sources: () => config.sources,
    stop() {
      stopped ??= shutDown()
      return stopped
    },
  }
}

/** Leaves out the severities: routing reads them each time, so changing them interrupts no delivery. */
function essenceOf({ name, kind, chains, settings }: ChannelConfig): unknown {
  return { name, kind, chains, settings }
}
