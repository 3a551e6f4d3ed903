// The checked functions below take the places of their originals. The build leaves them out of the declarations
// (`stripInternal`), so an editor shows each original's comment, which a wrapper would hide.

/** @internal */
export {
  cancelCampaign,
  claimCampaign,
  deployCampaign,
  fundCampaign,
  readCampaign,
  recoverFromCampaign,
  refundCampaign,
} from './library/campaigns.js'
/** @internal */
export { deployComposedFeed, deployQuoteAdapter } from './library/composed.js'
/** @internal */
export {
  deployApiConsumer,
  deployEnsFeedResolver,
  deployFluxConsumer,
  deployFundMe,
  deployGuardedFeed,
  deployMockAggregator,
  deployOperator,
  deployPriceConsumer,
  verifyContract,
} from './library/deployments.js'
/** @internal */
export {
  hashEnsName,
  readEnsAddress,
  readEnsName,
  readEnsOwner,
  readEnsResolver,
  readEnsText,
  setEnsAddress,
  setEnsName,
  setEnsOwner,
  setEnsText,
} from './library/ens.js'
export * from './library/exports.js'

/** @internal */
export { fund, readFundMe, recoverFromFundMe, refund, withdraw } from './library/fundme.js'

/** @internal */
export {
  changeOracles,
  configureFeed,
  createFeed,
  fundFeed,
  publishFeed,
  readFeedStatus,
  submitPrice,
  upgradeFeed,
  withdrawFromFeed,
} from './library/own-feeds.js'

/** @internal */
export { acceptOwnership, cancelOwnershipTransfer, transferOwnership } from './library/owners.js'

/** @internal */
export { dryRun, toSafeBatch } from './library/plans.js'

/** @internal */
export {
  diagnoseFeed,
  inspectContract,
  listFeeds,
  readHistory,
  readPrice,
  readPriceAt,
  readPrices,
  resolveFeed,
  watchFeeds,
} from './library/queries.js'

/** @internal */
export { readDeployments } from './library/records.js'

/** @internal */
export {
  checkJob,
  muteAlerts,
  readJobRuns,
  readMonitorStatus,
  readNodeStatus,
  runJob,
  runMonitor,
  runNode,
  unmuteAlerts,
} from './library/services.js'
