import fc from 'fast-check'

// A developer's own node or key must never take part in a test.
for (const name of Object.keys(process.env)) {
  if (/^(ETH_|PRIVATE_KEY$|DATABASE_URL$|DASHBOARD_)|_RPC_URL$/.test(name)) delete process.env[name]
}
process.env.FEEDWRIGHT_ENV_FILE = 'none'
// Nor may Chainlink's feed directory, which an anvil with a public chain's id would lead to.
process.env.FEEDWRIGHT_DIRECTORY = 'none'

fc.configureGlobal({ seed: 0xfeed })
