import { invalidInput } from '../../common/errors.js'
import { etherscanApi } from './etherscan-api.js'
import { pageAt } from './urls.js'
import type { Endpoint, Verifier } from './verifier.js'

export function blockscout({ url: given, apiKey }: Endpoint): Verifier {
  if (!given) {
    throw invalidInput(
      'each chain has a Blockscout of its own, so give its URL (--verifier-url, or "verifierUrl" in a program), ' +
        'such as that of the explorer followed by /api.',
    )
  }
  const url = new URL(given)
  // The explorer's home and its REST API are the URLs that people find first.
  const folder = url.pathname.replace(/(\/api(\/v2)?)?\/*$/, '')
  url.pathname = `${folder}/api`
  if (apiKey) url.searchParams.set('apikey', apiKey)
  const api = etherscanApi('Blockscout', url)

  return {
    name: 'blockscout',
    ...api,
    // It shows the source of any address with the same code as this one's, so only a submission's answer counts.
    async lookUp(address, signal) {
      const answer = await api.lookUp(address, signal)
      return answer.kind === 'already-verified' ? { kind: 'not-verified' } : answer
    },
    pageOf: async (address) => pageAt(url, folder, `/address/${address}?tab=contract`),
  }
}
