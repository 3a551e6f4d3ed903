import * as directory from '../feeds/directory/directory.js'
import * as doctor from '../feeds/doctor/diagnose-feed.js'
import * as history from '../feeds/history/read-history.js'
import * as inspect from '../feeds/inspect/inspect-contract.js'
import * as prices from '../feeds/read-prices.js'
import * as resolve from '../feeds/resolve-feed.js'
import * as watch from '../feeds/watch/watch-feeds.js'
import { required } from './check.js'
import { checked, checkedIterator } from './checked.js'
import {
  directoryOptions,
  feedOptions,
  lookupOptions,
  priceOptions,
  sequencerOptions,
  unusedGracePeriod,
} from './groups.js'
import * as is from './values.js'

const feedsOptions = () => ({ feeds: required(is.listOf(is.feed)), ...lookupOptions() })
const historyOptions = () => ({ since: is.duration, rounds: is.count(), onProgress: is.callback })

export const readPrice = /* @__PURE__ */ checked(
  'readPrice',
  prices.readPrice,
  () => ({ ...feedOptions(), ...priceOptions() }),
  { together: unusedGracePeriod },
)

export const readPrices = /* @__PURE__ */ checked(
  'readPrices',
  prices.readPrices,
  () => ({ ...feedsOptions(), ...priceOptions() }),
  { together: unusedGracePeriod },
)

export const resolveFeed = /* @__PURE__ */ checked('resolveFeed', resolve.resolveFeed, feedOptions)

export const listFeeds = /* @__PURE__ */ checked('listFeeds', directory.listFeeds, () => ({
  search: is.text,
  all: is.boolean,
  refresh: is.boolean,
  ...directoryOptions(),
}))

export const readHistory = /* @__PURE__ */ checked(
  'readHistory',
  history.readHistory,
  () => ({
    ...feedOptions(),
    ...sequencerOptions(),
    ...historyOptions(),
  }),
  { together: unusedGracePeriod },
)

export const readPriceAt = /* @__PURE__ */ checked(
  'readPriceAt',
  history.readPriceAt,
  () => ({
    ...feedOptions(),
    ...sequencerOptions(),
    time: required(is.time),
  }),
  { together: unusedGracePeriod },
)

export const watchFeeds = /* @__PURE__ */ checkedIterator('watchFeeds', watch.watchFeeds, () => ({
  ...feedsOptions(),
  ...sequencerOptions(),
  confirmations: is.count(),
  pollingInterval: is.milliseconds,
  signal: is.signal,
  onOutage: is.callback,
  onRecovery: is.callback,
}))

export const diagnoseFeed = /* @__PURE__ */ checked(
  'diagnoseFeed',
  doctor.diagnoseFeed,
  () => ({ ...feedOptions(), ...priceOptions(), ...historyOptions() }),
  { together: unusedGracePeriod },
)

export const inspectContract = /* @__PURE__ */ checked('inspectContract', inspect.inspectContract, () => ({
  address: required(is.address),
  creationTransaction: is.transactionHash,
  ...directoryOptions(),
}))
