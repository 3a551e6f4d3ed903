import type { Address, Client } from 'viem'
import { connect } from '../../chain/connect.js'
import { maxAgeFor } from '../../feeds/directory/directory.js'
import type { SourceConfig } from '../../monitor/config/source-config.js'
import type { FeedSettings } from '../../monitor/sources/feed.js'
import type { Monitor } from '../../monitor/start-monitor.js'
import type { DashboardParts } from './routes.js'

/** A monitor shows its alerts, and the feeds and FundMes that its config names. */
export function monitorParts(monitor: Monitor): DashboardParts {
  const clients = new WeakMap<SourceConfig, Client>()
  const ofKind = (kind: string): SourceConfig[] => monitor.sources().filter((source) => source.kind === kind)

  const connecting = (source: SourceConfig) => async (): Promise<Client> => {
    const client = clients.get(source) ?? (await connect({ urls: source.settings.rpc_urls as string[] }))
    clients.set(source, client)
    return client
  }

  return {
    title: 'Monitor',
    monitor,
    fundMes: () =>
      ofKind('fundme').map((source) => ({
        name: source.name,
        connect: connecting(source),
        address: source.settings.address as Address,
      })),
    feeds: () =>
      ofKind('feed').map((source) => {
        const { feeds, directory, ens_root, ens_registry, sequencer_feed, grace_period } =
          source.settings as FeedSettings
        return {
          name: source.name,
          connect: connecting(source),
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
