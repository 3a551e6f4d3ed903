// Prints a feed's price, and exits with 1 unless it is safe to use.
//   npx tsx ts-scripts/examples/read-price.ts FEED
import { readPrice } from 'feedwright'
import { BaseError, createPublicClient, http } from 'viem'

function fail(message: string): never {
  console.error(message)
  process.exit(1)
}
// viem's full message holds the RPC URL, and with it your provider's key.
process.on('uncaughtException', (error) =>
  fail(error instanceof BaseError ? `${error.shortMessage} Check ETH_RPC_URL, or run "npm start".` : error.message),
)

const feed = process.argv[2] ?? fail('Give a feed: a pair such as ETH/USD, an ENS name or an address.')
const client = createPublicClient({ transport: http(process.env.ETH_RPC_URL || 'http://127.0.0.1:8545') })

// Without `maxAge`, the limit is the feed's heartbeat and a margin, or else an hour.
const { price, status, reason, age } = await readPrice(client, { feed, onWarning: console.warn })
if (status !== 'ok') fail(`${feed} is not safe to use (${status}): ${reason}`)
console.log(`${feed} is ${price}, as of ${age}s ago`)
