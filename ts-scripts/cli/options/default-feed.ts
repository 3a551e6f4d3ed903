import type { Client } from 'viem'
import { type Network, networkOf } from '../../chain/networks.js'
import { runConfirmed } from '../../chain/plan/approval.js'
import { invalidInput } from '../../common/errors.js'
import { isGatewayError } from '../../ens/read-records.js'
import { deployMock } from '../../feeds/deploy/deploy-mock.js'
import type { FeedSettings } from '../../feeds/deploy/feed-config.js'
import { nativePairOf } from '../../feeds/native-pair.js'
import { resolveFeeds } from '../../feeds/resolve-feed.js'
import { type Preview, type Sources, unlessGiven, withSources } from '../../feeds/settings/preview.js'
import type { WriteHooks } from '../run-write.js'

type FeedOptions = Omit<FeedSettings, 'feed'> & { feed?: string }

/** Long, since nothing updates a mock. The forge scripts use the same value. */
const MOCK_MAX_AGE = '1d'

/** Deploys on the feed that the options name, or else on the default one. */
export function onFeed<Given extends FeedOptions, Result>(
  deploy: (client: Client, parameters: Given & WriteHooks & { feed: string }) => Promise<Result>,
  options: Given,
  checkNetwork?: (network: Network) => void,
): (client: Client, hooks: WriteHooks) => Promise<Result> {
  const onDefaultFeed = async (client: Client, hooks: WriteHooks): Promise<Result> => {
    const { sources, ...feed } = await defaultFeed(client, options, hooks)
    const onPreview = (preview: Preview): void => hooks.onPreview?.(withSources(preview, sources))
    return deploy(client, { ...options, ...hooks, ...feed, onPreview })
  }
  return async (client, hooks) => {
    checkNetwork?.(await networkOf(client))
    if (options.feed !== undefined) return deploy(client, { ...options, ...hooks, feed: options.feed })
    if (hooks.confirmPlan) return onDefaultFeed(client, hooks)
    // A mock may be sent first, and the settings must be shown and checked before that.
    return runConfirmed(client, { ...hooks, confirmPlan: () => true }, onDefaultFeed)
  }
}

/** The feed of the chain's own currency. A listed testnet without Chainlink feeds gets a mock. */
async function defaultFeed(
  client: Client,
  options: FeedOptions,
  hooks: WriteHooks,
): Promise<FeedSettings & { sources: Sources }> {
  const network = await networkOf(client)
  const { pairs, description } = nativePairOf(network)
  const outcomes = await resolveFeeds(client, { ...options, onWarning: hooks.onWarning, feeds: pairs })
  const found = outcomes.find(
    ({ error }) => !error || isGatewayError(error) || /^(ambiguous-feed|directory-mismatch)$/.test(error.code),
  )
  if (found?.value) return { feed: found.value.address, sources: { feed: "default: the chain's currency in USD" } }
  if (found) throw found.error

  const isListed = network.name !== String(network.chainId)
  if (network.mainnet || !isListed) {
    throw invalidInput(`no ${description} feed is known on ${network.title}. Pass --feed with its address.`)
  }
  // The directory may be unreachable or turned off, and a mock must never replace a real feed.
  if (network.directory) {
    throw invalidInput(
      `no ${description} feed was found on ${network.title}, which has Chainlink feeds and so gets no mock. ` +
        'Pass --feed: "feedwright feeds list" shows the feeds, and "feedwright deploy mock" makes a mock.',
    )
  }
  // On the local chain a mock is no mistake, so --strict must not refuse it. The preview shows it.
  if (!hooks.strict || network.name !== 'local') {
    hooks.onWarning?.(`${network.title} has no ${description} feed, so this deploys a mock. Anyone can set its price.`)
  }
  return {
    feed: (await deployMock(client, hooks, 'mock')).address,
    maxAge: options.maxAge ?? MOCK_MAX_AGE,
    sources: {
      feed: `default: a new mock, since ${network.title} has no such feed`,
      maxAge: unlessGiven(options.maxAge, 'long, since nothing updates a mock'),
    },
  }
}
