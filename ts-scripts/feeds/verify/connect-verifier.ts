import { type Client, zeroAddress } from 'viem'
import { networkOf } from '../../chain/networks.js'
import { invalidInput } from '../../common/errors.js'
import { keepSecret } from '../../common/secrets.js'
import { devNodeOf } from '../records/on-chain.js'
import { blockscout } from './blockscout.js'
import { etherscan } from './etherscan.js'
import { sourcify } from './sourcify.js'
import { parseVerifierUrl } from './urls.js'
import type { Endpoint, Setback, Verifier, VerifierName } from './verifier.js'

export type VerifierOptions = {
  /** Default: Etherscan if `apiKey` is given, and otherwise Sourcify. */
  verifier?: VerifierName
  /** The verifier's API. Blockscout and a local chain need it. */
  verifierUrl?: string
  /** Etherscan needs one, and Blockscout may take one. It is sent only to the verifier's URL, and never to Sourcify. */
  apiKey?: string
}

const verifiers: Record<VerifierName, (endpoint: Endpoint) => Verifier> = { etherscan, sourcify, blockscout }

const ACCESS_TIMEOUT_MS = 10_000

/** Checks all that can be checked without contacting the verifier. */
export async function connectVerifier(client: Client, options: VerifierOptions): Promise<Verifier> {
  const apiKey = options.apiKey?.trim() || undefined
  keepSecret(apiKey ?? '')
  const url = options.verifierUrl === undefined ? undefined : parseVerifierUrl(options.verifierUrl)
  const { name, chainId } = await networkOf(client)

  const verifier = verifiers[options.verifier ?? (apiKey ? 'etherscan' : 'sourcify')]({ chainId, url, apiKey })
  if (!url && (name === 'local' || (await devNodeOf(client)))) {
    throw invalidInput(
      `${verifier.title} cannot see a local chain or a fork. To verify on an explorer of your own, ` +
        'give its URL (--verifier-url, or "verifierUrl" in a program).',
    )
  }
  return verifier
}

/** Undefined if the verifier accepts the key and the chain. It publishes nothing. */
export async function checkAccess(verifier: Verifier): Promise<Setback | undefined> {
  const answer = await verifier.lookUp(zeroAddress, AbortSignal.timeout(ACCESS_TIMEOUT_MS))
  return 'reason' in answer ? answer : undefined
}
