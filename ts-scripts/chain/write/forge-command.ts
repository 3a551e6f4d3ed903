// Builds the forge command for a deployment, for a chain on which only forge can build the contract.
import { type Address, formatUnits, zeroAddress } from 'viem'
import { printable } from '../../common/text.js'

type Limits = Record<'maxAge' | 'minAnswer' | 'maxAnswer' | 'gracePeriod', bigint>
type Config = Limits & { feed: Address; sequencerFeed: Address }
type FundMeArgs = [Config, bigint, boolean, Address]
type FluxArgs = [Address, bigint, number, Address, bigint, bigint, number, string]

const SEND = '--rpc-url "$ETH_RPC_URL" --account deployer --broadcast'
const INTRO = 'In a clone of Feedwright, after `npm install`, forge builds it for this chain:'

/** What to run in place of deploying a contract with these constructor arguments. */
export function forgeAdvice(
  contract: { name: string; file: string },
  args: readonly unknown[],
  { evmVersion, isLegacy }: { evmVersion: string; isLegacy: boolean },
): string {
  const flags = `--evm-version ${evmVersion}${isLegacy ? ' --legacy' : ''}`
  const values = args.map((arg) => shellWord(isStruct(arg) ? tupleOf(arg) : arg)).join(' ')
  const create = `  forge create ${contract.file}:${contract.name} ${flags} ${SEND}${values && ` --constructor-args ${values}`}`
  // Scripts need forge-std, which does not compile without Istanbul's CHAINID.
  if (evmVersion === 'petersburg') return `${INTRO}\n${create}`

  const script = (name: string, settings: Record<string, unknown>): string => {
    const set = Object.entries(settings).filter(([, value]) => value !== zeroAddress)
    const words = set.map(([key, value]) => `${key}=${shellWord(value)}`)
    return `  ${[...words, `forge script script/${name}.s.sol ${flags} ${SEND}`].join(' ')}`
  }

  if (contract.name === 'FundMe') {
    return `${INTRO}\n${script('DeployFundMe', fundMeSettings(args as FundMeArgs))}`
  }
  // `deploy campaign` would not take a factory of another build, so the script makes the campaign too.
  if (contract.name === 'CampaignFactory') {
    const rest = "First export the campaign's settings. docs/reference/contracts/forge-scripts.md lists them."
    return `${INTRO}\n${script('DeployCampaign', {})}\n${rest}`
  }
  // The script takes no negative price.
  if (contract.name === 'FluxAggregator' && (args as FluxArgs)[4] >= 0n) {
    const rest = "First export ORACLES, the oracles' addresses with commas between, and any thresholds or payment."
    const command = script('DeployFeed', fluxSettings(args as FluxArgs))
    return `${INTRO}\n${command}\n${rest} docs/reference/contracts/flux-aggregator.md lists them.`
  }
  const withFundMe = `\nOr, for a FundMe with a mock of its own:\n${script('DeployFundMe', {})}`
  return `${INTRO}\n${create}${contract.name === 'MockAggregator' ? withFundMe : ''}`
}

function fundMeSettings([config, minimumUsd, refundable, owner]: FundMeArgs): Record<string, unknown> {
  return {
    FEED: config.feed,
    MAX_AGE: config.maxAge,
    MIN_ANSWER: config.minAnswer,
    MAX_ANSWER: config.maxAnswer,
    ...(config.sequencerFeed !== zeroAddress && {
      SEQUENCER_FEED: config.sequencerFeed,
      GRACE_PERIOD: config.gracePeriod,
    }),
    MINIMUM_USD: formatUnits(minimumUsd, 18),
    REFUNDABLE: refundable,
    OWNER: owner,
  }
}

function fluxSettings([token, , timeout, validator, low, high, decimals, text]: FluxArgs): Record<string, unknown> {
  return {
    DESCRIPTION: text,
    DECIMALS: decimals,
    MIN_PRICE: formatUnits(low, decimals),
    MAX_PRICE: formatUnits(high, decimals),
    TIMEOUT: timeout,
    TOKEN: token,
    VALIDATOR: validator,
  }
}

/** The only struct that our constructors take is a FeedConfig. */
function isStruct(arg: unknown): arg is Config {
  return typeof arg === 'object' && arg !== null
}

function tupleOf({ feed, maxAge, minAnswer, maxAnswer, sequencerFeed, gracePeriod }: Config): string {
  return `(${[feed, maxAge, minAnswer, maxAnswer, sequencerFeed, gracePeriod].join(',')})`
}

function shellWord(value: unknown): string {
  const text = printable(String(value))
  return /^[\w.-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`
}
