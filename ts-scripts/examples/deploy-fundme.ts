// Deploys a FundMe with a minimum of $5, and pays it $10. FEED prices the chain's currency in USD.
//   npx tsx ts-scripts/examples/deploy-fundme.ts [FEED]
import { deployFundMe, fund, readPrice, type WriteOptions } from 'feedwright'
import { BaseError, createWalletClient, formatEther, http } from 'viem'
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

// Off the local chain, `record` adds it to deployments/CHAIN_ID.json.
const settings = { feed, maxAge, minimumUsd: '5' }
const { address } = await deployFundMe(client, { ...options, ...settings, record: true, onWarning: console.warn })
console.log(`FundMe is at ${address}`)
const { amount } = await fund(client, { ...options, address, usd: '10' })
console.log(`Paid it $10, which is ${formatEther(amount)} of the chain's currency`)
