// Creates a feed whose one oracle is you, submits a price, and reads it back.
//   npx tsx ts-scripts/examples/create-feed.ts [PAIR] [PRICE]
import { createFeed, readPrice, submitPrice, type WriteOptions } from 'feedwright'
import { BaseError, createWalletClient, http } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'

function fail(message: string): never {
  console.error(message)
  process.exit(1)
}
// viem's full message holds the RPC URL, and with it your provider's key.
process.on('uncaughtException', (error) =>
  fail(error instanceof BaseError ? `${error.shortMessage} Check ETH_RPC_URL, or run "npm start".` : error.message),
)

const transport = http(process.env.ETH_RPC_URL || 'http://127.0.0.1:8545')
const node = createWalletClient({ transport })
const key = process.env.PRIVATE_KEY?.trim().replace(/^0x/, '')
if (key && !/^[\da-f]{64}$/i.test(key)) fail('PRIVATE_KEY must be 64 hex digits.')
// The local chain signs for its own funded accounts.
const [local] = !key && (await node.getChainId()) === 31337 ? await node.getAddresses() : []
const account = key ? privateKeyToAccount(`0x${key}`) : (local ?? fail('Set PRIVATE_KEY to sign on this chain.'))
const client = createWalletClient({ account, transport, pollingInterval: 500 })

const options: WriteOptions = {
  confirm: ({ network }) => !network.mainnet || fail(`This example spends no real money, as on ${network.title}.`),
  onSent: ({ action }, hash) => console.error(`Sent ${hash} to ${action}`),
}

const [pair = 'XAU/USD', price = '2400.5'] = process.argv.slice(2)
if (!/^\d+(\.\d{1,8})?$/.test(price) || !/[1-9]/.test(price)) fail('Give a price above 0, with up to 8 decimals.')

// Off the local chain, `record` adds the feed to deployments/CHAIN_ID.json.
const { address: feed } = await createFeed(client, {
  ...options,
  pair,
  oracles: [client.account.address],
  record: true,
})
console.log(`The feed is at ${feed}`)
await submitPrice(client, { ...options, feed, price })
const latest = await readPrice(client, { feed })
if (latest.status !== 'ok') fail(`${pair} is not safe to use (${latest.status}): ${latest.reason}`)
console.log(`${pair} is ${latest.price}`)
