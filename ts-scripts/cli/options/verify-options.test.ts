import { expect, test } from 'vitest'
import { chooseVerifier } from './verify-options.js'

// Only the choice is tested. Nothing here makes a request.
const ETHERSCAN_API_KEY = 'key-for-etherscan'
const VERIFIER_API_KEY = 'key-for-the-url'
const verifierUrl = 'https://explorer.example/api'

test.each([
  [{}, {}, 'sourcify', undefined],
  [{}, { ETHERSCAN_API_KEY: ' ', VERIFIER_URL: '' }, 'sourcify', undefined],
  [{}, { ETHERSCAN_API_KEY }, 'etherscan', ETHERSCAN_API_KEY],
  [{}, { ETHERSCAN_API_KEY, VERIFIER_API_KEY }, 'etherscan', ETHERSCAN_API_KEY],
  [{}, { VERIFIER_API_KEY }, 'sourcify', undefined],
  [{ etherscanApiKey: 'typed' }, { ETHERSCAN_API_KEY }, 'etherscan', 'typed'],
  [{ verifier: 'sourcify' }, { ETHERSCAN_API_KEY, VERIFIER_API_KEY }, 'sourcify', undefined],
  [{ verifier: 'blockscout', verifierUrl }, { ETHERSCAN_API_KEY }, 'blockscout', undefined],
  [{ verifier: 'blockscout', verifierUrl }, { ETHERSCAN_API_KEY, VERIFIER_API_KEY }, 'blockscout', VERIFIER_API_KEY],
  [{ verifier: 'etherscan', verifierUrl }, { ETHERSCAN_API_KEY }, 'etherscan', ETHERSCAN_API_KEY],
  [{ verifierUrl }, { ETHERSCAN_API_KEY, VERIFIER_API_KEY }, 'etherscan', VERIFIER_API_KEY],
  [{ verifierUrl: `${verifierUrl}?apikey=its-own` }, { ETHERSCAN_API_KEY }, 'etherscan', undefined],
  [{ verifierUrl: 'https://api.etherscan.io/v2/api?chainid=1' }, { ETHERSCAN_API_KEY }, 'etherscan', ETHERSCAN_API_KEY],
  [{}, { ETHERSCAN_API_KEY, VERIFIER_URL: 'http://127.0.0.1:4000/api' }, 'etherscan', ETHERSCAN_API_KEY],
])('the flags %j with the variables %j choose %s', (flags, env, verifier, apiKey) => {
  const chosen = chooseVerifier(flags, env)
  expect([chosen.verifier, chosen.apiKey]).toEqual([verifier, apiKey])
})

test.each([
  [{ verifierUrl }, {}],
  [{}, { VERIFIER_URL: verifierUrl }],
  [{ verifier: 'etherscan' }, { VERIFIER_URL: verifierUrl }],
])("Etherscan's key does not go to another host with the flags %j and the variables %j", (flags, env) => {
  expect(() => chooseVerifier(flags, { ...env, ETHERSCAN_API_KEY })).toThrow(
    'https://explorer.example, which is not Etherscan',
  )
})
