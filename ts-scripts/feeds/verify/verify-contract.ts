import { type Address, type Client, getAddress, type Hash, type Hex, isHash, isHex } from 'viem'
import { readContract } from 'viem/actions'
import { feedProxyAbi } from '../../chain/generated/abis.js'
import { describeError } from '../../chain/rpc/rpc-error.js'
import { MAX_TIMER_MS, untilAborted } from '../../common/abort.js'
import { monotonicNow } from '../../common/clock.js'
import { type Duration, toSeconds } from '../../common/duration.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { checkCampaign, checkFactory } from '../campaign/genuine.js'
import { identifyContract } from '../inspect/identify-contract.js'
import { connectVerifier, type VerifierOptions } from './connect-verifier.js'
import { findCreation, leadingArguments } from './creation.js'
import { type Outcome, publish } from './publish.js'
import { type Compilation, compilationOf } from './stored-input.js'
import type { Creation, SourceMatch, Submission, Verifier, VerifierName } from './verifier.js'

export type VerifyContractParameters = VerifierOptions & {
  address: Address
  /** ABI-encoded. Default: read from the transaction that created the contract. */
  constructorArguments?: Hex
  /** Default: asked of the explorer, or found on the chain. */
  creationTransactionHash?: Hash
  /** How long to retry and to wait for the verifier, for each contract. Default: 5 minutes. */
  timeout?: Duration
  /** Milliseconds between requests. Default: from half a second, doubling up to 8 seconds. */
  pollingInterval?: number
  signal?: AbortSignal
  onWarning?: (warning: string) => void
  /** Takes a line for each step, and for each reason to wait. */
  onStatus?: (message: string) => void
}

export type Verification = Outcome & {
  address: Address
  /** Its name, such as "FundMe". */
  contract: string
  /** The release whose source is published. */
  release?: string
  verifier: VerifierName
  /** The page that shows the source. */
  url?: string
  /** For a feed's proxy, the verification of its aggregator. */
  aggregator?: Verification
  /** For a campaign, the verification of its factory. For a factory, that of its implementation. */
  related?: Verification
  /** A campaign has no source of its own. This is its address, and the result is that of its implementation. */
  clone?: Address
}

export type VerificationRun = Omit<VerifyContractParameters, keyof VerifierOptions> & {
  /** What a deployment record holds of an address. */
  recorded?: (address: Address) => Promise<Creation | undefined>
}

type Target = { address: Address; release: string; match: SourceMatch; compilation: Compilation }

const DEFAULT_TIMEOUT_SECONDS = 300
const PAGE_TIMEOUT_MS = 5_000

/**
 * Publishes the source of one of Feedwright's contracts, of any release, on Etherscan, Sourcify or Blockscout. For a
 * feed's proxy it publishes the aggregator's too, and for a campaign its implementation's and its factory's.
 * It throws with the code `verification-failed` or, where the verifier
 * gave no result in time, `verification-unknown`. That error's `cause` is the whole result.
 * @example
 * ```ts
 * import { verifyContract } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: sepolia, transport: http() })
 * const { url } = await verifyContract(client, { address: '0x...', verifier: 'sourcify' })
 * ```
 */
export async function verifyContract(client: Client, parameters: VerifyContractParameters): Promise<Verification> {
  const result = await verifyWithAggregator(client, await connectVerifier(client, parameters), parameters)
  const unverified = partsOf(result).filter((each) => !isVerified(each))
  if (unverified.length === 0) return result

  const status = unverified.some(({ status }) => status === 'failed') ? 'failed' : 'unknown'
  throw new FeedwrightError(`verification-${status}`, unverified.map(describeFailure).join('\n'), { cause: result })
}

export function partsOf(result: Verification): Verification[] {
  return [result, ...[result.aggregator, result.related].flatMap((part) => part ?? [])]
}

export function isVerified({ status }: Outcome): boolean {
  return status === 'verified' || status === 'already-verified'
}

export function describeFailure({ contract, address, status, jobId, reason }: Verification): string {
  const state = status === 'unknown' ? 'may or may not be verified' : 'is not verified'
  return `${contract} at ${address} ${state}${jobId ? ` (job ${jobId})` : ''}: ${reason}`
}

/** Throws only before the verifier is contacted. What goes wrong later is in the result. */
export async function verifyWithAggregator(
  client: Client,
  verifier: Verifier,
  run: VerificationRun,
): Promise<Verification> {
  const campaign = await checkCampaign(client, run.address)
  if (campaign.isGenuine) {
    const { related, ...factory } = await verifyFactory(client, verifier, campaign, {
      ...run,
      creationTransactionHash: undefined,
    })
    return { ...related, clone: getAddress(run.address), related: factory }
  }

  const target = await targetAt(client, run.address)
  const isFactory = target.compilation.contract === 'CampaignFactory'
  const maker = isFactory ? await checkFactory(client, target.address) : undefined
  if (maker?.isGenuine) return verifyFactory(client, verifier, maker, run)
  const aggregator = target.compilation.contract === 'FeedProxy' && (await aggregatorOf(client, run))
  const result = await verifyTarget(client, verifier, target, run)
  if (!aggregator) return result

  const rest = { ...run, constructorArguments: undefined, creationTransactionHash: undefined }
  return { ...result, aggregator: await verifyTarget(client, verifier, aggregator, rest) }
}

/** Neither constructor takes arguments, and one transaction ran both. */
async function verifyFactory(
  client: Client,
  verifier: Verifier,
  { factory, implementation }: { factory: Address; implementation: Address },
  run: VerificationRun,
): Promise<Verification & { related: Verification }> {
  const creationTransactionHash = run.creationTransactionHash ?? (await run.recorded?.(factory))?.transactionHash
  const verify = (address: Address): Promise<Verification> =>
    verifyOne(client, verifier, { ...run, address, constructorArguments: '0x', creationTransactionHash })
  return { ...(await verify(factory)), related: await verify(implementation) }
}

export async function verifyOne(client: Client, verifier: Verifier, run: VerificationRun): Promise<Verification> {
  return verifyTarget(client, verifier, await targetAt(client, run.address), run)
}

async function targetAt(client: Client, given: Address): Promise<Target> {
  const address = getAddress(given)
  const identity = await identifyContract(client, address)
  if (identity.match === 'exact' || identity.match === 'equivalent') {
    const { release, build } = identity.release
    const match = identity.match === 'exact' ? 'exact' : 'partial'
    return { address, release, match, compilation: await compilationOf(build, identity.contract) }
  }
  if (identity.code === '0x') {
    throw new FeedwrightError('no-contract', `there is no contract at ${address} on this chain.`)
  }
  const why =
    identity.match === 'modified'
      ? `imitates our ${identity.contract}, and is not it: ${identity.reason}.`
      : identity.match === 'unconfirmed'
        ? `has the functions of ${identity.contract}, but not the code of any release that this package knows. ` +
          'If you compiled it yourself, run "forge verify-contract" in that project.'
        : "is not one of Feedwright's, so this package does not have its source."
  throw new FeedwrightError('unknown-contract', `the contract at ${address} ${why}`)
}

/** Our proxy can serve anyone's aggregator. */
async function aggregatorOf(client: Client, { address, onWarning }: VerificationRun): Promise<Target | undefined> {
  const aggregator = await readContract(client, { address, abi: feedProxyAbi, functionName: 'aggregator' })
  return targetAt(client, aggregator).catch((error: unknown) => {
    if (!(error instanceof FeedwrightError && ['unknown-contract', 'no-contract'].includes(error.code))) throw error
    onWarning?.(`the proxy's aggregator is left out: ${error.message}`)
    return undefined
  })
}

function givenCreation(compilation: Compilation, run: VerificationRun): Creation {
  const { constructorArguments: given, creationTransactionHash: transactionHash } = run
  if (transactionHash !== undefined && !isHash(transactionHash)) {
    throw invalidInput("the creation transaction's hash must be 0x and 64 hex digits.")
  }
  if (given !== undefined && !(isHex(given) && given.length % 2 === 0 && leadingArguments(compilation, given))) {
    const names = compilation.parameters.map(({ name }) => name).join(', ')
    throw invalidInput(
      `the constructor arguments are not those of ${compilation.contract}(${names}). Give them ABI-encoded, in hex.`,
    )
  }
  return { transactionHash, constructorArguments: given }
}

async function verifyTarget(
  client: Client,
  verifier: Verifier,
  { address, release, match, compilation }: Target,
  run: VerificationRun,
): Promise<Verification> {
  const { contract, source } = compilation
  const given = givenCreation(compilation, run)
  const seconds = toSeconds(run.timeout ?? DEFAULT_TIMEOUT_SECONDS)
  if (seconds === 0) throw invalidInput('the time limit of a verification must be at least a second.')
  const within = (milliseconds: number): AbortSignal =>
    AbortSignal.any([AbortSignal.timeout(Math.min(milliseconds, MAX_TIMER_MS)), ...(run.signal ? [run.signal] : [])])
  const deadline = monotonicNow() + seconds * 1000
  const limits = { seconds, deadline, signal: within(seconds * 1000), pollingInterval: run.pollingInterval }

  let lacksArguments = false
  async function prepare(): Promise<Submission> {
    if (match === 'partial') {
      run.onWarning?.(
        `${contract} at ${address} has our code but another metadata hash, as when another project compiled it. ` +
          'Verifiers count that as a partial match.',
      )
    }
    const isGiven = given.constructorArguments ?? given.transactionHash
    const known = isGiven ? given : ((await run.recorded?.(address)) ?? {})
    // Verifiers can often find the arguments themselves, so a failed search is no reason to stop.
    const search = findCreation(client, { compilation, address, verifier, limits }, known).catch((error) => {
      run.onWarning?.(`cannot find how ${address} was created: ${describeError(error)}`)
      return known
    })
    const creation = (await untilAborted(search, limits.signal)) ?? known
    lacksArguments = !creation.constructorArguments && compilation.parameters.length > 0
    return { address, ...source, ...creation }
  }

  run.signal?.throwIfAborted()
  run.onStatus?.(`verifying ${contract} at ${address} on ${verifier.title}`)
  const outcome = await publish(verifier, address, prepare, limits, (message) => run.onStatus?.(message))
  run.signal?.throwIfAborted()

  const result = { address, contract, release, verifier: verifier.name, ...outcome }
  if (outcome.status === 'failed') {
    if (!lacksArguments || !outcome.jobId || verifier.name === 'sourcify') return result
    const advice =
      'Neither the explorer nor the RPC node showed the constructor arguments. Give them or the creation ' +
      "transaction's hash (--constructor-args, --creation-transaction-hash), or use an archive node."
    return { ...result, reason: `${outcome.reason} ${advice}` }
  }
  const url = await verifier.pageOf(address, within(PAGE_TIMEOUT_MS))
  return { ...result, ...(outcome.status === 'verified' && { match: outcome.match ?? match }), url }
}
