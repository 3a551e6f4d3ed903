import { describeFailure, isVerified, type Verification } from '../../feeds/verify/verify-contract.js'
import { invocation } from '../invocation.js'
import type { ChainOptions } from '../options/chain-options.js'
import type { VerifierFlags } from '../options/verify-options.js'
import { note, print } from '../output/output.js'

export type ReportedVerification = Verification & { retryCommand?: string }

const statuses = {
  verified: 'verified',
  'already-verified': 'already verified',
  failed: 'NOT verified',
  unknown: 'outcome unknown',
}

export function printVerifications(results: readonly Verification[]): void {
  for (const { contract, address, status, match, verifier, url, clone } of results) {
    print(
      `${contract} at ${address}: ${statuses[status]} on ${verifier}${match === 'partial' ? ', as a partial match' : ''}`,
    )
    if (url) print(`  ${url}`)
    if (clone) print(`  The campaign ${clone} is a clone of it (ERC-1167), with no source of its own.`)
  }
}

/** Says why each contract is not verified, and makes the command fail if one is not. */
export function reportFailures(results: readonly ReportedVerification[], advice: string): void {
  const unverified = results.filter((result) => !isVerified(result))
  if (unverified.length === 0) return
  for (const result of unverified) note(`error: ${describeFailure(result)}`)
  note(advice)
  // `note` would cut the URLs, of which these commands hold only what is no secret.
  for (const command of new Set(unverified.flatMap(({ retryCommand }) => retryCommand ?? []))) {
    process.stderr.write(`  ${command}\n`)
  }
  process.exitCode = 1
}

/** Adds the command that tries again, if the contract is not verified. A variable stands for each value that may be a secret. */
export function withRetryCommand(result: Verification, options: ChainOptions & VerifierFlags): ReportedVerification {
  if (isVerified(result)) return result
  const { network, rpcUrl, etherscanApiKey, verifierApiKey } = options
  const verifierUrl = options.verifierUrl?.replace(/\?(chainid=\d+)?$/, '')
  const words = [
    `${invocation()} verify ${result.address}`,
    network && `--network ${network.trim()}`,
    rpcUrl && `--rpc-url ${rpcUrl.every(holdsNoSecret) ? rpcUrl.join(',') : '"$RPC_URL"'}`,
    `--verifier ${result.verifier}`,
    verifierUrl && `--verifier-url ${holdsNoSecret(verifierUrl) ? verifierUrl : '"$VERIFIER_URL"'}`,
    etherscanApiKey && '--etherscan-api-key "$ETHERSCAN_API_KEY"',
    verifierApiKey && '--verifier-api-key "$VERIFIER_API_KEY"',
  ]
  return { ...result, retryCommand: words.filter(Boolean).join(' ') }
}

function holdsNoSecret(url: string): boolean {
  return /^(http|ws)s?:\/\/[\w.:-]+(\/(server|api|v2))*\/?$/.test(url)
}
