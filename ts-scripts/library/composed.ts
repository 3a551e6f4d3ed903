import * as adapter from '../feeds/composed/deploy-adapter.js'
import * as composed from '../feeds/composed/deploy-composed.js'
import { type LegParameters, MAX_UINT32 } from '../feeds/composed/plan-leg.js'
import { MAX_DECIMALS } from '../feeds/validate.js'
import { required } from './check.js'
import { checkedWrite } from './checked.js'
import { consumerOptions, limitOptions } from './deployments.js'
import { deployOptions, lookupOptions, priceOptions, unusedGracePeriod } from './groups.js'
import { objectOf } from './options.js'
import { recording, recordOptions } from './records.js'
import * as is from './values.js'

export const deployComposedFeed = /* @__PURE__ */ checkedWrite(
  'deployComposedFeed',
  /* @__PURE__ */ recording(composed.deployComposedFeed),
  () => ({
    pair: required(is.text),
    legs: is.listOf(
      objectOf<LegParameters>({
        feed: is.feed,
        vault: is.address,
        ...limitOptions(),
        maxYearlyGrowthBps: is.count(MAX_UINT32),
        units: is.text,
        operation: is.oneOf('multiply', 'divide'),
      }),
    ),
    assume: is.listOf(is.text),
    decimals: is.count(MAX_DECIMALS),
    ...priceOptions(),
    ...lookupOptions(),
    ...deployOptions(),
    ...recordOptions(),
  }),
  { together: unusedGracePeriod },
)

export const deployQuoteAdapter = /* @__PURE__ */ checkedWrite(
  'deployQuoteAdapter',
  /* @__PURE__ */ recording(adapter.deployQuoteAdapter),
  () => ({ ...consumerOptions(), base: required(is.text), quote: required(is.text) }),
  { together: unusedGracePeriod },
)
