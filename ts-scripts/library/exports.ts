// All that the package exports. A function also needs its checks in this folder, and its name in index.ts.
export {
  apiConsumerAbi,
  campaignAbi,
  campaignFactoryAbi,
  composedFeedAbi,
  ensFeedResolverAbi,
  feedProxyAbi,
  fluxAggregatorAbi,
  fluxConsumerAbi,
  fundMeAbi,
  guardedFeedAbi,
  mockAggregatorAbi,
  priceConsumerAbi,
  quoteAdapterAbi,
} from '../chain/generated/abis.js'
export type { Network } from '../chain/networks.js'
export { type DryRun, type DryRunParameters, dryRun } from '../chain/plan/dry-run.js'
export type { DryRunError, Plan, PlanTransaction } from '../chain/plan/plan.js'
export { type SafeBatch, toSafeBatch } from '../chain/plan/safe-batch.js'
export type { Deployment, PlannedTransaction, WriteOptions } from '../chain/write/write.js'
export type { Duration } from '../common/duration.js'
export { FeedwrightError } from '../common/errors.js'
export type { Time } from '../common/time.js'
export { hashEnsName } from '../ens/names.js'
export type { EnsChange } from '../ens/plan.js'
export {
  type EnsNameParameters,
  type EnsOwner,
  type EnsResolver,
  type ReadEnsAddressParameters,
  type ReadEnsNameParameters,
  type ReadEnsTextParameters,
  readEnsAddress,
  readEnsName,
  readEnsOwner,
  readEnsResolver,
  readEnsText,
} from '../ens/read-name.js'
export {
  type SetEnsNameParameters,
  type SetEnsTextParameters,
  setEnsName,
  setEnsText,
} from '../ens/write-name.js'
export {
  type CampaignDeployment,
  type DeployCampaignParameters,
  deployCampaign,
} from '../feeds/campaign/deploy-campaign.js'
export { type CampaignPayment, type FundCampaignParameters, fundCampaign } from '../feeds/campaign/fund.js'
export {
  type CampaignPayoutParameters,
  type CampaignPayouts,
  type CancelCampaignParameters,
  cancelCampaign,
  claimCampaign,
  recoverFromCampaign,
  refundCampaign,
} from '../feeds/campaign/payouts.js'
export {
  type CampaignAsset,
  type CampaignStatus,
  type ReadCampaignParameters,
  readCampaign,
} from '../feeds/campaign/status.js'
export {
  type DeployQuoteAdapterParameters,
  deployQuoteAdapter,
  type QuoteAdapterDeployment,
} from '../feeds/composed/deploy-adapter.js'
export {
  type ComposedFeedDeployment,
  type DeployComposedFeedParameters,
  deployComposedFeed,
} from '../feeds/composed/deploy-composed.js'
export {
  type ConsumerDeployment,
  type DeployFluxConsumerParameters,
  type DeployFundMeParameters,
  type DeployPriceConsumerParameters,
  deployFluxConsumer,
  deployFundMe,
  deployPriceConsumer,
} from '../feeds/deploy/deploy-consumers.js'
export {
  type DeployGuardedFeedParameters,
  deployGuardedFeed,
  type GuardedFeedDeployment,
} from '../feeds/deploy/deploy-guarded.js'
export { type DeployMockAggregatorParameters, deployMockAggregator } from '../feeds/deploy/deploy-mock.js'
export {
  type DeployApiConsumerParameters,
  type DeployOperatorParameters,
  deployApiConsumer,
  deployOperator,
} from '../feeds/deploy/deploy-operator.js'
export { type DeployEnsFeedResolverParameters, deployEnsFeedResolver } from '../feeds/deploy/deploy-resolver.js'
export { type ListedFeed, type ListFeedsParameters, listFeeds } from '../feeds/directory/directory.js'
export type { DirectoryEntry } from '../feeds/directory/entries.js'
export { type DiagnoseFeedParameters, type Diagnosis, diagnoseFeed } from '../feeds/doctor/diagnose-feed.js'
export { type CreatedFeed, type CreateFeedParameters, createFeed } from '../feeds/flux/create-feed.js'
export {
  type FundFeedParameters,
  fundFeed,
  type TokenPayment,
  type WithdrawFromFeedParameters,
  withdrawFromFeed,
} from '../feeds/flux/funds.js'
export {
  type FeedStatus,
  readFeedStatus,
  type Submission,
  type SubmitPriceParameters,
  submitPrice,
} from '../feeds/flux/rounds.js'
export {
  type ChangeOraclesParameters,
  type ConfigureFeedParameters,
  changeOracles,
  configureFeed,
  type FeedChange,
} from '../feeds/flux/settings.js'
export {
  type FundParameters,
  fund,
  type Payment,
  type RefundParameters,
  refund,
  type WithdrawParameters,
  withdraw,
} from '../feeds/fundme/payments.js'
export { type RecoverFromFundMeParameters, recoverFromFundMe, type TokenRecovery } from '../feeds/fundme/recover.js'
export { type FundMeStatus, type ReadFundMeParameters, readFundMe } from '../feeds/fundme/status.js'
export type { Round } from '../feeds/history/phase-rounds.js'
export {
  type History,
  type PriceAt,
  type ReadHistoryParameters,
  type ReadPriceAtParameters,
  readHistory,
  readPriceAt,
} from '../feeds/history/read-history.js'
export { type InspectContractParameters, type Inspection, inspectContract } from '../feeds/inspect/inspect-contract.js'
export {
  type AcceptedOwnership,
  type AcceptOwnershipParameters,
  acceptOwnership,
} from '../feeds/owner/accept-ownership.js'
export type { OwnershipChange, OwnershipParameters } from '../feeds/owner/hand-over.js'
export {
  cancelOwnershipTransfer,
  type OwnershipOffer,
  type TransferOwnershipParameters,
  transferOwnership,
} from '../feeds/owner/transfer-ownership.js'
export { type SetEnsOwnerParameters, setEnsOwner } from '../feeds/publish/give-name.js'
export { type SetEnsAddressParameters, setEnsAddress } from '../feeds/publish/move-name.js'
export { type PublishedFeed, type PublishFeedParameters, publishFeed } from '../feeds/publish/publish-feed.js'
export {
  type Price,
  type Prices,
  type ReadPriceParameters,
  type ReadPricesParameters,
  readPrice,
  readPrices,
  type UnreadPrice,
} from '../feeds/read-prices.js'
export type { DeploymentRecord } from '../feeds/records/format.js'
export { type ReadDeploymentsParameters, type RecordedDeployment, readDeployments } from '../feeds/records/records.js'
export { type ResolvedFeed, type ResolveFeedParameters, resolveFeed } from '../feeds/resolve-feed.js'
export type { Preview, PreviewedSetting } from '../feeds/settings/preview.js'
export { type FeedUpgrade, type UpgradeFeedParameters, upgradeFeed } from '../feeds/upgrade/upgrade-feed.js'
export { type Verification, type VerifyContractParameters, verifyContract } from '../feeds/verify/verify-contract.js'
export { type WatchEvent, type WatchFeedsParameters, watchFeeds } from '../feeds/watch/watch-feeds.js'
export type { Alert, Severity } from '../monitor/alert.js'
export type { MonitorStatus, Mute, PartHealth } from '../monitor/controls.js'
export type { JobRun, NodeStatus } from '../node/status.js'
export type { JobReport, TaskReport } from '../pipeline/job-report.js'
export { type CheckJobParameters, checkJob, type JobCheck, type RunJobParameters, runJob } from '../pipeline/library.js'
export type { JobProblem } from '../pipeline/problems.js'
export {
  type MuteAlertsParameters,
  muteAlerts,
  type RunMonitorParameters,
  readMonitorStatus,
  runMonitor,
  type UnmuteAlertsParameters,
  unmuteAlerts,
} from '../services/monitor.js'
export {
  type ReadJobRunsParameters,
  type RunNodeParameters,
  readJobRuns,
  readNodeStatus,
  runNode,
} from '../services/node.js'
