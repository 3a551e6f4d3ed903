// Prints each feed's present answer and then every new one, until Ctrl-C.
//   npx tsx ts-scripts/examples/watch-feeds.ts [FEED...]
import { watchFeeds } from 'feedwright'
import { BaseError, createPublicClient, http } from 'viem'

function fail(message: string): never {
  console.error(message)
  process.exit(1)
}
// viem's full message holds the RPC URL, and with it your provider's key.
process.on('uncaughtException', (error) =>
  fail(error instanceof BaseError ? `${error.shortMessage} Check ETH_RPC_URL, or run "npm start".` : error.message),
)

const feeds = process.argv.length > 2 ? process.argv.slice(2) : ['ETH/USD']
const client = createPublicClient({ transport: http(process.env.ETH_RPC_URL || 'http://127.0.0.1:8545') })

const stop = new AbortController()
process.once('SIGINT', () => stop.abort())

const events = watchFeeds(client, {
  feeds,
  signal: stop.signal,
  onWarning: console.warn,
  onOutage: () => console.warn('The node does not answer. Trying again.'),
  onRecovery: () => console.warn('The node answers again.'),
})
// A watch reports answers without validating them. Call `readPrice` before you act on an answer.
for await (const event of events) {
  if (event.type === 'answer' && event.atBound) console.warn(`${event.feed} is at its floor or cap, ${event.price}`)
  else if (event.type === 'answer' && event.sequencerFault) console.warn(`${event.feed} is unsafe at ${event.price}`)
  else if (event.type === 'answer') console.log(`${event.feed} is ${event.price} at block ${event.blockNumber}`)
  else if (event.type === 'fault') console.warn(`${event.feed} gives no answer: ${event.reason}`)
  else if (event.type === 'sequencer') console.warn(event.reason ?? 'The sequencer is back.')
  else if (event.type === 'reorg') console.warn(`A reorg undid the last ${event.undone.length} of these events.`)
  else console.log(`${event.feed} changed its ${event.type} at block ${event.blockNumber}`)
}
