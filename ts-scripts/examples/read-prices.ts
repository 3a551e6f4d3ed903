// Prints many prices from one block, and exits with 1 unless all are safe to use.
//   npx tsx ts-scripts/examples/read-prices.ts [FEED...]
import { readPrices } from 'feedwright'
import { BaseError, createPublicClient, http } from 'viem'

function fail(message: string): never {
  console.error(message)
  process.exit(1)
}
// viem's full message holds the RPC URL, and with it your provider's key.
process.on('uncaughtException', (error) =>
  fail(error instanceof BaseError ? `${error.shortMessage} Check ETH_RPC_URL, or run "npm start".` : error.message),
)

const feeds = process.argv.length > 2 ? process.argv.slice(2) : ['ETH/USD', 'eth-usd.data.eth']
const client = createPublicClient({ transport: http(process.env.ETH_RPC_URL || 'http://127.0.0.1:8545') })

// A broken feed spoils no other: each has its own status.
const { prices, blockNumber } = await readPrices(client, { feeds, onWarning: console.warn })
console.log(`At block ${blockNumber}:`)
for (const result of prices) {
  if (result.status === 'ok') {
    console.log(`${result.feed} is ${result.price}, as of ${result.age}s ago`)
  } else {
    console.error(`${result.feed} is not safe to use (${result.status}): ${result.reason}`)
    process.exitCode = 1
  }
}
