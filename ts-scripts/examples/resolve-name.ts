// Prints the address behind an ENS name, a pair or a name in the feed directory.
//   npx tsx ts-scripts/examples/resolve-name.ts [NAME]
import { resolveFeed } from 'feedwright'
import { BaseError, createPublicClient, http } from 'viem'

function fail(message: string): never {
  console.error(message)
  process.exit(1)
}
// viem's full message holds the RPC URL, and with it your provider's key.
process.on('uncaughtException', (error) =>
  fail(error instanceof BaseError ? `${error.shortMessage} Check ETH_RPC_URL, or run "npm start".` : error.message),
)

const [feed = 'eth-usd.data.eth'] = process.argv.slice(2)
const client = createPublicClient({ transport: http(process.env.ETH_RPC_URL || 'http://127.0.0.1:8545') })

// A name's owner can move it, so resolve it once and give your contracts the address.
const { address } = await resolveFeed(client, { feed, onWarning: console.warn })
console.log(`${feed} is at ${address}`)
