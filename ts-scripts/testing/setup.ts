import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import fc from 'fast-check'
import { afterAll, vi } from 'vitest'

// Test files share a worker, and must not share what our modules remember, such as secrets and caches.
vi.resetModules()
afterAll(() => {
  vi.useRealTimers().restoreAllMocks().unstubAllEnvs().unstubAllGlobals()
})

// A developer's own node or key must never take part in a test.
for (const name of Object.keys(process.env)) {
  if (/^(ETH_|PRIVATE_KEY$|DATABASE_URL$|DASHBOARD_|ETHERSCAN_|VERIFIER_)|_RPC_URL$/.test(name))
    delete process.env[name]
}
process.env.FEEDWRIGHT_ENV_FILE = 'none'
// Nor may Chainlink's feed directory, which an anvil with a public chain's id would lead to.
process.env.FEEDWRIGHT_DIRECTORY = 'none'

// What one test's interrupted command leaves must reach neither another test nor the developer's own commands.
const state = mkdtempSync(join(tmpdir(), 'feedwright-state-'))
process.env.XDG_STATE_HOME = state
afterAll(() => rmSync(state, { recursive: true, force: true }))

fc.configureGlobal({ seed: 0xfeed })
