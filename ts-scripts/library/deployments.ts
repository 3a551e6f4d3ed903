import * as consumers from '../feeds/deploy/deploy-consumers.js'
import * as guarded from '../feeds/deploy/deploy-guarded.js'
import * as mock from '../feeds/deploy/deploy-mock.js'
import * as operator from '../feeds/deploy/deploy-operator.js'
import * as resolver from '../feeds/deploy/deploy-resolver.js'
import * as verify from '../feeds/verify/verify-contract.js'
import { required } from './check.js'
import { checked, checkedWrite } from './checked.js'
import { deployOptions, feedOptions, lookupOptions, priceOptions, unusedGracePeriod } from './groups.js'
import { objectOf } from './options.js'
import { recording, recordOptions } from './records.js'
import * as is from './values.js'

type Secondary = NonNullable<guarded.DeployGuardedFeedParameters['secondary']>

export const limitOptions = () => ({ maxAge: is.duration, minPrice: is.decimal, maxPrice: is.decimal })
export const consumerOptions = () => ({
  ...feedOptions(),
  ...priceOptions(),
  ...limitOptions(),
  ...deployOptions(),
  ...recordOptions(),
})

export const deployPriceConsumer = /* @__PURE__ */ checkedWrite(
  'deployPriceConsumer',
  /* @__PURE__ */ recording(consumers.deployPriceConsumer),
  consumerOptions,
  { together: unusedGracePeriod },
)

export const deployFluxConsumer = /* @__PURE__ */ checkedWrite(
  'deployFluxConsumer',
  /* @__PURE__ */ recording(consumers.deployFluxConsumer),
  () => ({ ...consumerOptions(), owner: is.address }),
  { together: unusedGracePeriod },
)

export const deployFundMe = /* @__PURE__ */ checkedWrite(
  'deployFundMe',
  /* @__PURE__ */ recording(consumers.deployFundMe),
  () => ({ ...consumerOptions(), minimumUsd: required(is.decimal), refundable: is.boolean, owner: is.address }),
  { together: unusedGracePeriod },
)

export const deployGuardedFeed = /* @__PURE__ */ checkedWrite(
  'deployGuardedFeed',
  /* @__PURE__ */ recording(guarded.deployGuardedFeed),
  () => ({
    ...consumerOptions(),
    secondary: objectOf<Secondary>({ feed: required(is.feed), ...limitOptions() }),
    maxDeviationBps: is.count(guarded.BPS),
  }),
  {
    together: (parameters) =>
      parameters.maxDeviationBps && !parameters.secondary
        ? '"maxDeviationBps" needs "secondary", the feed to compare with.'
        : unusedGracePeriod(parameters),
  },
)

export const deployMockAggregator = /* @__PURE__ */ checkedWrite(
  'deployMockAggregator',
  /* @__PURE__ */ recording(mock.deployMockAggregator),
  () => ({
    price: is.signedDecimal,
    decimals: is.count(),
    description: is.text,
    ...deployOptions(),
    ...recordOptions(),
  }),
)

export const deployEnsFeedResolver = /* @__PURE__ */ checkedWrite(
  'deployEnsFeedResolver',
  /* @__PURE__ */ recording(resolver.deployEnsFeedResolver),
  () => ({ ...lookupOptions(), ...deployOptions(), ...recordOptions() }),
)

export const deployOperator = /* @__PURE__ */ checkedWrite(
  'deployOperator',
  /* @__PURE__ */ recording(operator.deployOperator),
  () => ({
    link: required(is.address),
    senders: required(is.listOf(is.address)),
    owner: is.address,
    ...deployOptions(),
    ...recordOptions(),
  }),
)

export const deployApiConsumer = /* @__PURE__ */ checkedWrite(
  'deployApiConsumer',
  /* @__PURE__ */ recording(operator.deployApiConsumer),
  () => ({
    operator: required(is.address),
    fee: required(is.decimal),
    owner: is.address,
    ...deployOptions(),
    ...recordOptions(),
  }),
)

export const verifyContract = /* @__PURE__ */ checked('verifyContract', verify.verifyContract, () => ({
  address: required(is.address),
  verifier: is.oneOf('etherscan', 'sourcify', 'blockscout'),
  verifierUrl: is.text,
  apiKey: is.text,
  constructorArguments: is.text,
  creationTransactionHash: is.text,
  timeout: is.duration,
  pollingInterval: is.milliseconds,
  signal: is.signal,
  onWarning: is.callback,
  onStatus: is.callback,
}))
