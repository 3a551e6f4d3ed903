// `--verify` on a deployment. A failed verification never hides the deployment's result.
import type { Client } from 'viem'
import { describeError } from '../../chain/rpc/rpc-error.js'
import type { DeployedContract } from '../../chain/write/deployment.js'
import { FeedwrightError } from '../../common/errors.js'
import { checkAccess, connectVerifier } from '../../feeds/verify/connect-verifier.js'
import type { Verifier } from '../../feeds/verify/verifier.js'
import { partsOf, type Verification, verifyOne, verifyWithAggregator } from '../../feeds/verify/verify-contract.js'
import type { SignerOptions } from '../options/signer-options.js'
import { chooseVerifier, type DeployVerifyFlags } from '../options/verify-options.js'
import { note, print, warn } from '../output/output.js'
import { sendsNothing, type WriteHooks } from '../run-write.js'
import { printVerifications, type ReportedVerification, reportFailures, withRetryCommand } from './report.js'

type Options = SignerOptions & DeployVerifyFlags & { strict?: boolean }
type Work<Result> = (client: Client, hooks: WriteHooks) => Promise<Result>
type PrintText<Result> = (result: Result, client: Client) => void

/** Wraps a deployment's work, so that its result also has `verifications`. Call `report` once that is printed. */
export function withVerification<Result>(
  options: Options,
  work: Work<Result>,
  printText: PrintText<Result>,
): { work: Work<Result>; printText: PrintText<Result>; report(): void } {
  if (!options.verify) return { work, printText, report() {} }
  const chosen = chooseVerifier(options, process.env)
  const verifications: ReportedVerification[] = []
  let verifier: Verifier | undefined

  return {
    async work(client, hooks) {
      if (!verifier) {
        verifier = await connectVerifier(client, chosen)
        if (sendsNothing(options))
          note(`a dry run publishes nothing; the deployment would be verified on ${verifier.title}.`)
        else await requireAccess(verifier, options)
      }

      const deployed = new Map<string, DeployedContract>()
      const result = await work(client, {
        ...hooks,
        onDeployed(contract) {
          deployed.set(contract.address, contract)
          return hooks.onDeployed?.(contract)
        },
      })
      // A dry run reports no contract.
      if (deployed.size === 0) return result

      // Verifying can take minutes, and whoever interrupts it needs the addresses.
      for (const { contract, address } of deployed.values()) note(`deployed ${contract} at ${address}`)
      for (const contract of deployed.values()) {
        // A campaign's verification covers its factory.
        if (contract.role === 'factory') continue
        const parts = partsOf(await verifyDeployed(client, verifier, contract, options))
        verifications.push(...parts.map(({ related: _, ...part }) => withRetryCommand(part, options)))
      }
      return { ...result, verifications }
    },

    printText(result, client) {
      printText(result, client)
      if (verifications.length > 0) print()
      printVerifications(verifications)
    },

    report: () =>
      reportFailures(verifications, 'The deployment succeeded, so do not repeat it. To try the verification again:'),
  }
}

async function requireAccess(verifier: Verifier, { strict }: Options): Promise<void> {
  const answer = await checkAccess(verifier)
  if (!answer) return
  if (answer.kind === 'refused') {
    throw new FeedwrightError('verifier-refused', `--verify cannot work, so nothing was deployed. ${answer.reason}`)
  }
  const doubt = `${verifier.title} could not be checked: ${answer.reason}`
  if (strict) throw new FeedwrightError('verifier-refused', `${doubt} With --strict, nothing was deployed.`)
  warn(`${doubt} It is tried again after the deployment.`)
}

async function verifyDeployed(
  client: Client,
  verifier: Verifier,
  { contract, address, constructorArguments, transactionHash }: DeployedContract,
  options: Options,
): Promise<Verification> {
  try {
    return await (contract === 'Campaign' ? verifyWithAggregator : verifyOne)(client, verifier, {
      address,
      constructorArguments,
      creationTransactionHash: transactionHash,
      timeout: options.verifierTimeout,
      onWarning: warn,
      onStatus: note,
    })
  } catch (error) {
    return { address, contract, verifier: verifier.name, status: 'failed', reason: describeError(error) }
  }
}
