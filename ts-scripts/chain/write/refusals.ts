import { anyOf } from '../rpc/any-of.js'
import { describeError, nodeErrorIn } from '../rpc/rpc-error.js'
import { faultIn } from '../rpc/rpc-faults.js'

/** `invalid` can never be mined as it is. `other` may be transient, such as an outage or a full pool. */
export type RefusalKind = 'known' | 'nonce-used' | 'underpriced' | 'no-funds' | 'invalid' | 'other'
export type Refusal = { kind: RefusalKind; reason: string }

/** JSON-RPC has no codes for these, so this matches the messages of geth, Besu, Nethermind, reth, anvil and others. */
const kinds: [RefusalKind, RegExp][] = [
  [
    'known',
    anyOf(
      'already ?(known|imported|in the system|exists in cache)|\\bknown transaction',
      'same hash already exists|existing tx with same hash',
    ),
  ],
  ['nonce-used', anyOf('nonce (is )?too low|OldNonce|Pool\\(Stale\\)')],
  [
    'underpriced',
    anyOf(
      'underpriced|fee ?too ?low|less than block base fee|priority fee below minimum',
      'gas ?price.* (too low|below|less than|lower than|not enough)',
      'could not replace existing|ReplacementNotAllowed',
    ),
  ],
  [
    'no-funds',
    anyOf(
      'insufficient ?(funds|balance)|upfront cost exceeds|not enough funds',
      "would cause overdraft|sender account doesn't exist",
    ),
  ],
  [
    'invalid',
    anyOf(
      "exceeds (block|current|max transaction) gas limit|higher than the block's gas limit|GasLimitExceeded|gas limit (too high|reached|cap exceeded)",
      'intrinsic ?gas|floor data gas|basic cost is above the gas limit',
      'oversized data|transaction too large|max initcode size exceeded',
      'size is higher than defined maximum|init code size is invalid|sender account is deleted',
      'exceeds the configured cap|fee cap exceeded|gas price exceeds cap',
      'invalid sender|invalid chain ID|type not supported|execution reverted',
    ),
  ],
]

const POOL_LIMIT = anyOf(
  'pool (is )?full|too many (pending )?transactions|account limit exceeded|nonce (is )?too (high|far)',
)

/** Whether a refusal is caused by the state of the node or its pool, not by the transaction. */
export function isBusy(error: unknown): boolean {
  return faultIn(error) !== undefined || POOL_LIMIT.test(nodeErrorIn(error)?.details ?? '')
}

/** Why a node did not accept a transaction. */
export function refusalIn(error: unknown): Refusal {
  const message = nodeErrorIn(error)?.details ?? ''
  return { kind: kinds.find(([, pattern]) => pattern.test(message))?.[0] ?? 'other', reason: describeError(error) }
}
