// Prints a feed's latest rounds, oldest first.
//   npx tsx ts-scripts/examples/read-history.ts [FEED] [ROUNDS]
import { readHistory } from 'feedwright'
import { BaseError, createPublicClient, http } from 'viem'

function fail(message: string): never {
  console.error(message)
  process.exit(1)
}
// viem's full message holds the RPC URL, and with it your provider's key.
process.on('uncaughtException', (error) =>
  fail(error instanceof BaseError ? `${error.shortMessage} Check ETH_RPC_URL, or run "npm start".` : error.message),
)

const [feed = 'ETH/USD', count = '10'] = process.argv.slice(2)
const client = createPublicClient({ transport: http(process.env.ETH_RPC_URL || 'http://127.0.0.1:8545') })

// For a span of time, pass `since: '7d'` in place of `rounds`.
const { rounds, warnings } = await readHistory(client, { feed, rounds: Number(count), onWarning: console.warn })
for (const warning of warnings) console.warn(warning)
if (rounds.length === 0) fail(`${feed} has no answer yet.`)
// The round that stood at an upgrade is served from then, and `overlapping` marks one that may never have been.
for (const { updatedAt, servedFrom = updatedAt, price, roundId, overlapping } of rounds) {
  const mark = overlapping ? '  in doubt' : ''
  console.log(`${new Date(servedFrom * 1000).toISOString()}  ${price}  round ${roundId}${mark}`)
}
