import { mkdir, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { FeedwrightError } from '../common/errors.js'
import { practiceFeed, RPC_PORT, WEB_PORT } from './addresses.js'

function starterFiles(): Record<string, string> {
  const { aggregator, oracleKey, pricePath } = practiceFeed()
  const rpcUrl = `http://127.0.0.1:${RPC_PORT}`
  return {
    'jobs/btc-usd.toml': `# Feeds the BTC/USD aggregator that "feedwright dev" leaves to you.
# Try it once:  feedwright job run jobs/btc-usd.toml
# Run it:       feedwright node --jobs jobs
type = "fluxmonitor"
schemaVersion = 1
name = "btc-usd"

# The aggregator, and not its proxy. The node's key must be one of its oracles.
contractAddress = "${aggregator}"

# Poll the sources this often, and submit when the price has moved by this many percent.
pollTimerPeriod = "5s"
threshold = 0.1
# The heartbeat: submit after this long, whatever the price.
idleTimerPeriod = "1m"

# A real feed takes the median of three sources or more.
observationSource = '''
    fetch [type=http method=GET url="http://127.0.0.1:${WEB_PORT}${pricePath}"]
    // The reply is like {"data": {"amount": "60000.5"}}.
    price [type=jsonparse path="data,amount"]
    // The feed has 8 decimals.
    scale [type=multiply times=100000000]

    fetch -> price -> scale
'''
`,
    'monitor.toml': `# Watches the chain and a feed of "feedwright dev". In any string, \${NAME} is that environment variable.
# Check it:  feedwright monitor check --config monitor.toml
# Run it:    feedwright monitor --config monitor.toml --listen 3546

[[source]]
kind = "evm-node"
name = "rpc"
chain = "local"     # A label, by which alerts are routed and muted.
url = "${rpcUrl}"
rules.down = { warning = "10s", critical = "1m" }

[[source]]
kind = "feed"
name = "prices"
chain = "local"
rpc_urls = ["${rpcUrl}"]
period = "5s"
# max_age is the age at which your consumers refuse the price.
feeds = [{ feed = "ETH/USD", max_age = "1h" }]

[[channel]]
kind = "console"

# "feedwright monitor test --config monitor.toml" sends a test alert to each channel.
# [[channel]]
# kind = "webhook"
# url = "\${ALERT_URL}"
# severities = ["CRITICAL", "ERROR"]
`,
    '.env.example': `# Copy this to .env, which feedwright reads as forge does. Keep that file out of git.
ETH_RPC_URL=${rpcUrl}

# One of anvil's test keys, which everyone knows. On a real chain, delete it and pass --account.
PRIVATE_KEY=${oracleKey}

# Keeps state in PostgreSQL, where several processes can share the work.
# DATABASE_URL=postgres://feedwright@localhost/feedwright

# Needed to see the dashboard off loopback. 16 characters or more.
# DASHBOARD_TOKEN=
`,
  }
}

/** Writes the starter files that are missing. It never changes an existing file. */
export async function writeStarterFiles(folder: string): Promise<{ file: string; isNew: boolean }[]> {
  const results: { file: string; isNew: boolean }[] = []
  for (const [name, text] of Object.entries(starterFiles())) {
    const file = join(folder, name)
    const isNew = await mkdir(dirname(file), { recursive: true })
      .then(() => writeFile(file, text, { flag: 'wx' }))
      .then(
        () => true,
        ({ code, syscall, message }: NodeJS.ErrnoException) => {
          if (code === 'EEXIST' && syscall === 'open') return false
          throw new FeedwrightError('unwritable-file', `cannot write ${file}: ${message}.`)
        },
      )
    results.push({ file, isNew })
  }
  return results
}
