import { describeError, nodeErrorIn } from '../../chain/rpc-error.js'

/** `invalid` can never be mined as it is. `other` may pass, as an outage or a full pool does. */
export type RefusalKind = 'known' | 'nonce-used' | 'underpriced' | 'no-funds' | 'invalid' | 'other'
export type Refusal = { kind: RefusalKind; reason: string }

/** JSON-RPC has no codes for these, so they are told by the words of geth, Besu, Nethermind, reth, anvil and others. */
const kinds: [RefusalKind, RegExp][] = [
  ['known', /already ?(known|imported|in the system)|known transaction|same hash already exists/i],
  ['nonce-used', /nonce (is )?too low|OldNonce|Pool\(Stale\)/i],
  ['underpriced', /underpriced|fee ?too ?low|gas ?price.* (too low|below|less than)|less than block base fee/i],
  ['no-funds', /insufficient ?(funds|balance)|upfront cost exceeds|not enough funds/i],
  [
    'invalid',
    /exceeds (block|current) gas limit|GasLimitExceeded|gas limit too high|intrinsic gas|oversized data|floor data gas|exceeds the configured cap|fee cap exceeded|execution reverted/i,
  ],
]

export function refusalIn(error: unknown): Refusal {
  const words = nodeErrorIn(error)?.details ?? ''
  return { kind: kinds.find(([, pattern]) => pattern.test(words))?.[0] ?? 'other', reason: describeError(error) }
}
