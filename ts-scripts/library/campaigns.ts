import { type Deadline, parseDeadline } from '../feeds/campaign/deadline.js'
import * as deploy from '../feeds/campaign/deploy-campaign.js'
import * as fund from '../feeds/campaign/fund.js'
import * as payouts from '../feeds/campaign/payouts.js'
import type { CampaignToken } from '../feeds/campaign/plan-assets.js'
import * as status from '../feeds/campaign/status.js'
import { type Check, parsedAt, required, wrongKind } from './check.js'
import { checked, checkedWrite } from './checked.js'
import { deployOptions, ignoredField, lookupOptions, priceOptions, unusedGracePeriod, writeOptions } from './groups.js'
import { objectOf } from './options.js'
import { recording, recordOptions } from './records.js'
import * as is from './values.js'

const deadline: Check<Deadline> = (value, place) => {
  if (typeof value !== 'string' && !Number.isFinite(value) && !(value instanceof Date)) {
    throw wrongKind(place, "a duration such as '7d', a Date, or text such as '2030-03-01T12:00Z'", value)
  }
  parsedAt(place, () => parseDeadline(value as Deadline))
  return value
}

const limitOptions = () => ({ maxAge: is.duration, minPrice: is.decimal, maxPrice: is.decimal })
const actionOptions = () => ({ address: required(is.address), onWarning: is.callback, ...writeOptions() })
const payoutOptions = () => ({ ...actionOptions(), token: is.text, to: is.address })
const payoutRules = { together: (given: object) => ignoredField(given, 'recipient', 'to') }

export const deployCampaign = /* @__PURE__ */ checkedWrite(
  'deployCampaign',
  /* @__PURE__ */ recording(deploy.deployCampaign),
  () => ({
    goalUsd: required(is.decimal),
    deadline: required(deadline),
    beneficiary: required(is.address),
    minimumUsd: is.decimal,
    feed: is.feed,
    coin: is.boolean,
    tokens: is.listOf(
      objectOf<CampaignToken>({ token: required(is.address), feed: required(is.feed), ...limitOptions() }),
    ),
    factory: is.address,
    ...lookupOptions(),
    ...priceOptions(),
    ...limitOptions(),
    ...deployOptions(),
    ...recordOptions(),
  }),
  {
    together: (parameters) =>
      parameters.feed === undefined && parameters.coin !== false
        ? '"feed" is missing. It prices the chain\'s coin. To take tokens only, set "coin" to false.'
        : unusedGracePeriod(parameters),
  },
)

export const readCampaign = /* @__PURE__ */ checked('readCampaign', status.readCampaign, () => ({
  address: required(is.address),
  funder: is.address,
  maxFunders: is.count(Infinity),
}))

export const fundCampaign = /* @__PURE__ */ checkedWrite(
  'fundCampaign',
  fund.fundCampaign,
  () => ({
    ...actionOptions(),
    token: is.text,
    eth: is.decimal,
    usd: is.decimal,
    amount: is.decimal,
    acceptedUsd: is.decimal,
    permit: is.boolean,
    force: is.boolean,
  }),
  { together: fund.amountFault },
)

export const claimCampaign = /* @__PURE__ */ checkedWrite(
  'claimCampaign',
  payouts.claimCampaign,
  payoutOptions,
  payoutRules,
)

export const refundCampaign = /* @__PURE__ */ checkedWrite(
  'refundCampaign',
  payouts.refundCampaign,
  payoutOptions,
  payoutRules,
)

export const recoverFromCampaign = /* @__PURE__ */ checkedWrite(
  'recoverFromCampaign',
  payouts.recoverFromCampaign,
  payoutOptions,
  payoutRules,
)

export const cancelCampaign = /* @__PURE__ */ checkedWrite('cancelCampaign', payouts.cancelCampaign, actionOptions)
