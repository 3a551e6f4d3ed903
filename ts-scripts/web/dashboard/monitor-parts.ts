import type { Address, Client } from 'viem'
import { connect } from '../../chain/connect.js'
import { maxAgeFor } from '../../feeds/directory/directory.js'
import type { SourceConfig } from '../../monitor/config/source-config.js'
import type { MonitorStatus, PartHealth } from '../../monitor/controls.js'
import type { FeedSettings } from '../../monitor/sources/feed.js'
import type { Monitor } from '../../monitor/start-monitor.js'
import type { DashboardParts } from './routes.js'

/** A monitor shows its alerts, and the feeds and FundMes that its config names. */
export function monitorParts(monitor: Monitor): DashboardParts {
  const clients = new WeakMap<SourceConfig, Client>()
  const ofKind = (kind: string): SourceConfig[] => monitor.sources().filter((source) => source.kind === kind)

  const connectorOf = (source: SourceConfig) => async (): Promise<Client> => {
    const client = clients.get(source) ?? (await connect({ urls: source.settings.rpc_urls as string[] }))
    clients.set(source, client)
    return client
  }

  return {
    title: 'Monitor',
    monitor: { ...monitor, status: () => statusWithAllSources(monitor) },
    fundMes: () =>
      ofKind('fundme').map((source) => ({
        name: source.name,
        connect: connectorOf(source),
        address: source.settings.address as Address,
      })),
    feeds: () =>
      ofKind('feed').map((source) => {
        const { feeds, directory, ens_root, ens_registry, sequencer_feed, grace_period } =
          source.settings as FeedSettings
        return {
          name: source.name,
          connect: connectorOf(source),
          options: {
            directory,
            ensRoot: ens_root,
            ensRegistry: ens_registry,
            sequencerFeed: sequencer_feed,
            gracePeriod: grace_period,
          },
          feeds: feeds.map(({ feed, max_age, heartbeat }) => ({
            feed,
            maxAge: max_age ?? (heartbeat && maxAgeFor(heartbeat)),
          })),
        }
      }),
  }
}

/** The store may lack a source until its first poll ends, and a source that hangs would then go unnoticed. */
async function statusWithAllSources(monitor: Monitor): Promise<MonitorStatus> {
  const status = await monitor.status()
  const stored = new Set(status.parts.filter(({ type }) => type === 'source').map(({ name }) => name))
  const unpolled = monitor
    .sources()
    .filter(({ name }) => !stored.has(name))
    .map(({ name, kind, chain }): PartHealth => {
      return { type: 'source', name, kind, chain, isHealthy: false, problem: 'it has not been polled yet' }
    })
  return { ...status, parts: [...status.parts, ...unpolled] }
}
