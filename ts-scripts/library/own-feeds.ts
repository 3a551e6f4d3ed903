import * as create from '../feeds/flux/create-feed.js'
import * as funds from '../feeds/flux/funds.js'
import * as rounds from '../feeds/flux/rounds.js'
import * as settings from '../feeds/flux/settings.js'
import { MAX_UINT32, type OracleEntry } from '../feeds/flux/terms.js'
import * as publish from '../feeds/publish/publish-feed.js'
import * as upgrade from '../feeds/upgrade/upgrade-feed.js'
import { type Check, isObject, required } from './check.js'
import { checked, checkedWrite } from './checked.js'
import { deployOptions, ensWriteOptions, feedOptions, ignoredField, writeOptions } from './groups.js'
import { objectOf } from './options.js'
import { recording, recordOptions } from './records.js'
import * as is from './values.js'

const oracle: Check<OracleEntry> = (value, place) => {
  const withAdmin = objectOf<Exclude<OracleEntry, string>>({
    address: required(is.address),
    admin: required(is.address),
  })
  return (isObject(value) ? withAdmin : is.address)(value, place)
}

const feedWriteOptions = () => ({ ...feedOptions(), ...writeOptions() })
const countOptions = () => ({ minSubmissions: is.count(), maxSubmissions: is.count(), restartDelay: is.count() })
const termOptions = () => ({ ...countOptions(), timeout: is.duration, payment: is.decimal })

export const createFeed = /* @__PURE__ */ checkedWrite(
  'createFeed',
  /* @__PURE__ */ recording(create.createFeed),
  () => ({
    pair: required(is.feed),
    oracles: required(is.listOf(oracle)),
    decimals: is.count(),
    minPrice: is.signedDecimal,
    maxPrice: is.signedDecimal,
    token: is.address,
    funds: is.decimal,
    validator: is.address,
    proxy: is.boolean,
    ...termOptions(),
    owner: is.address,
    ...deployOptions(),
    ...recordOptions(),
  }),
  {
    together: ({ token, payment = '', funds = '' }) =>
      !token &&
      /[1-9]/.test(payment + funds) &&
      '"payment" and "funds" need "token", the ERC-20 that pays the oracles.',
  },
)

export const readFeedStatus = /* @__PURE__ */ checked('readFeedStatus', rounds.readFeedStatus, feedOptions)

export const submitPrice = /* @__PURE__ */ checkedWrite('submitPrice', rounds.submitPrice, () => ({
  ...feedWriteOptions(),
  price: required(is.signedDecimal),
  round: is.count(MAX_UINT32),
}))

export const changeOracles = /* @__PURE__ */ checkedWrite('changeOracles', settings.changeOracles, () => ({
  ...feedWriteOptions(),
  add: is.listOf(oracle),
  remove: is.listOf(is.address),
  ...countOptions(),
}))

export const configureFeed = /* @__PURE__ */ checkedWrite(
  'configureFeed',
  settings.configureFeed,
  () => ({
    ...feedWriteOptions(),
    ...termOptions(),
    validator: is.address,
    addRequester: is.address,
    requesterDelay: is.count(MAX_UINT32),
    removeRequester: is.address,
  }),
  {
    together: ({ requesterDelay, addRequester }) =>
      requesterDelay !== undefined &&
      !addRequester &&
      '"requesterDelay" needs "addRequester", the account that it limits.',
  },
)

export const fundFeed = /* @__PURE__ */ checkedWrite('fundFeed', funds.fundFeed, () => ({
  ...feedWriteOptions(),
  amount: required(is.decimal),
}))

export const withdrawFromFeed = /* @__PURE__ */ checkedWrite(
  'withdrawFromFeed',
  funds.withdrawFromFeed,
  () => ({
    ...feedWriteOptions(),
    oracle: is.address,
    amount: is.decimal,
    to: is.address,
  }),
  { together: (given) => ignoredField(given, 'recipient', 'to') },
)

export const upgradeFeed = /* @__PURE__ */ checkedWrite(
  'upgradeFeed',
  upgrade.upgradeFeed,
  () => ({
    ...feedWriteOptions(),
    aggregator: required(is.address),
    step: required(is.oneOf('propose', 'confirm', 'cancel')),
    name: is.feed,
    ens: is.boolean,
    force: is.boolean,
    maxAge: is.duration,
    onComparison: is.callback,
  }),
  {
    together: ({ name, ens }) =>
      name !== undefined && ens === false && '"name" has no effect while "ens" is false. Leave one out.',
  },
)

export const publishFeed = /* @__PURE__ */ checkedWrite('publishFeed', publish.publishFeed, () => ({
  ...feedOptions(),
  name: is.feed,
  replace: is.boolean,
  ...ensWriteOptions(),
}))
