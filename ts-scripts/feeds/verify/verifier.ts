// What every verifier's client offers. A verifier is one file, and one line in connect-verifier.ts.
import type { Address, Hash, Hex } from 'viem'

export const verifierNames = ['etherscan', 'sourcify', 'blockscout'] as const
export type VerifierName = (typeof verifierNames)[number]

/** A partial match has the same code and another metadata hash, so comments, names or file paths differ. */
export type SourceMatch = 'exact' | 'partial'

export type Source = {
  /** Such as `src/consumers/FundMe.sol:FundMe`. */
  identifier: string
  /** Such as `0.8.37+commit.f401782d`. */
  compiler: string
  /** The compiler's standard JSON input. */
  input: object
}

export type Creation = { transactionHash?: Hash; constructorArguments?: Hex }
export type Submission = Source & Creation & { address: Address }

/** A verifier's reply. A `reason` is a sentence for people, and holds no secret. */
export type Answer =
  | { kind: 'verified' | 'already-verified'; match?: SourceMatch }
  | { kind: 'not-verified' }
  | { kind: 'queued'; jobId: string }
  | Setback

export type Setback =
  /**
   * The same request may succeed later. With `isLost`, the verifier may have acted on this one. With `isUnreadable`,
   * the reply was not in its protocol, as when an explorer lacks that request.
   */
  | { kind: 'retry'; reason: string; retryAfterMs?: number; isLost?: boolean; isUnreadable?: boolean }
  /** The job ended for a passing reason, so a new one may succeed. */
  | { kind: 'resubmit'; reason: string }
  /** The key, the chain or the URL is not accepted. This says nothing about the contract or a running job. */
  | { kind: 'refused'; reason: string }
  | { kind: 'failed'; reason: string }

export type Verifier = {
  name: VerifierName
  title: string
  lookUp(address: Address, signal: AbortSignal): Promise<Answer>
  /** How the contract was created, as far as the verifier's own index knows. */
  creationOf?(address: Address, signal: AbortSignal): Promise<{ kind: 'found'; hash?: Hash; code?: Hex } | Setback>
  submit(submission: Submission, signal: AbortSignal): Promise<Answer>
  poll(jobId: string, signal: AbortSignal): Promise<Answer>
  /** The page that shows the source. */
  pageOf(address: Address, signal: AbortSignal): Promise<string>
}

export type Endpoint = { chainId: number; url?: URL; apiKey?: string }
