// Creates a campaign for $20, pays it, and claims the money. FEED prices the chain's currency in USD.
//   npx tsx ts-scripts/examples/run-campaign.ts [FEED]
import { claimCampaign, deployCampaign, fundCampaign, readPrice, type WriteOptions } from 'feedwright'
import { BaseError, createWalletClient, formatUnits, http } from 'viem'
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

const [feed = 'ETH/USD'] = process.argv.slice(2)
const { status, reason, maxAge } = await readPrice(client, { feed })
if (status !== 'ok') fail(`${feed} is not safe to use (${status}): ${reason}`)

const terms = { feed, maxAge, goalUsd: '20', deadline: '7d', beneficiary: client.account.address }
const { address } = await deployCampaign(client, { ...options, ...terms, record: true, onWarning: console.warn })
console.log(`The campaign is at ${address}`)
// A little over the goal, since the price may fall before the payment is mined.
await fundCampaign(client, { ...options, address, usd: '21' })
const { payouts } = await claimCampaign(client, { ...options, address })
for (const { amount, decimals, symbol } of payouts) console.log(`Claimed ${formatUnits(amount, decimals)} ${symbol}`)
