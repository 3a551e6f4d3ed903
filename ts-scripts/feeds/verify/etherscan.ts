import { invalidInput } from '../../common/errors.js'
import { jsonRequest } from '../../common/http/json-request.js'
import { hideSecrets } from '../../common/secrets.js'
import { etherscanApi } from './etherscan-api.js'
import { asObject, jsonApi } from './json-api.js'
import { ETHERSCAN_URL, pageAt } from './urls.js'
import type { Endpoint, Verifier } from './verifier.js'

/** Etherscan's search across its chains, for when the chain's own explorer is not known. */
const ANY_CHAIN_EXPLORER = 'https://blockscan.com'

export function etherscan({ chainId, url: given, apiKey }: Endpoint): Verifier {
  const url = new URL(given ?? ETHERSCAN_URL)
  url.pathname = url.pathname.replace(/\/+$/, '')
  const isOfficial = url.host === new URL(ETHERSCAN_URL).host
  if (isOfficial && url.protocol !== 'https:') throw invalidInput(`Etherscan's URL is ${ETHERSCAN_URL}, with https.`)
  if (apiKey) url.searchParams.set('apikey', apiKey)
  if (!url.searchParams.get('apikey')) {
    throw invalidInput('Etherscan needs an API key (ETHERSCAN_API_KEY, or "apiKey" in a program). Sourcify needs none.')
  }
  if ((url.searchParams.get('chainid') ?? String(chainId)) !== String(chainId)) {
    throw invalidInput(`the chainid in the verifier's URL is not the RPC node's, which is ${chainId}. Leave it out.`)
  }
  // Etherscan reads it only from the query, also in a POST.
  url.searchParams.set('chainid', String(chainId))

  async function explorerOf(signal: AbortSignal): Promise<string | undefined> {
    if (!url.pathname.endsWith('/v2/api')) return undefined
    const api = jsonApi('Etherscan', ({ result }) => Array.isArray(result))
    const reply = await api({ url: new URL('chainlist', url).href, ...jsonRequest(), signal })
    const chains = reply.kind === 'reply' ? (reply.json.result as unknown[]).map(asObject) : []
    const home = String(chains.find((chain) => Number(chain?.chainid) === chainId)?.blockexplorer)
    return /^https?:\/\/[\w./:-]+$/.test(home) ? hideSecrets(home.replace(/\/+$/, '')) : undefined
  }

  return {
    name: 'etherscan',
    ...etherscanApi('Etherscan', url),
    async pageOf(address, signal) {
      const page = `/address/${address}#code`
      const home = (await explorerOf(signal)) ?? (isOfficial ? ANY_CHAIN_EXPLORER : undefined)
      return home ? home + page : pageAt(new URL(url.origin.replace(/\/\/api[.-]/, '//')), '', page)
    },
  }
}
