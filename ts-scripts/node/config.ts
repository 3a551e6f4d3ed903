import { dirname, resolve } from 'node:path'
import type { LocalAccount } from 'viem'
import { z } from 'zod'
import { parseAddress } from '../chain/address.js'
import { accountFromKey, accountFromKeystore, readPasswordFile } from '../chain/keys.js'
import { durationSetting, parsedSetting, readConfigFile, secretSetting, urlSetting } from '../common/config-file.js'
import { parseAmount } from '../common/decimals.js'
import { oddCharacterIn } from '../common/odd-characters.js'
import { keepUrlSecret } from '../common/secrets.js'

const address = parsedSetting((text) => parseAddress(text, 'the address')).meta({ typeName: 'address' })
const count = z.int().min(1)
const period = durationSetting.pipe(z.number().min(10, 'it must be 10ms or more'))
const token = secretSetting.pipe(z.string().min(16, 'it must have 16 characters or more'))

const amount = (decimals: number): z.ZodType<bigint> =>
  z
    .preprocess(
      (value) => (typeof value === 'number' || typeof value === 'bigint' ? String(value) : value),
      parsedSetting((text) => parseAmount(text, decimals, 'the amount')),
    )
    .meta({ typeName: 'decimal' })

const rpcUrl = parsedSetting((text) => {
  if (!/^(http|ws)s?:\/\//i.test(text) || !URL.canParse(text)) throw new Error('it must be an HTTP or WebSocket URL')
  keepUrlSecret(text)
  return text
}).meta({ typeName: 'URL' })

function listOf<Item extends z.ZodType<object>>(
  item: Item,
  key: keyof z.output<Item> & string,
): z.ZodType<z.output<Item>[]> {
  return z
    .array(item)
    .superRefine((items, context) => {
      for (const [i, one] of items.entries()) {
        if (items.findIndex((other) => other[key] === one[key]) === i) continue
        context.addIssue({ code: 'custom', path: [i, key], message: `an earlier entry has this ${key}` })
      }
    })
    .default([])
}

const chain = z.strictObject({
  id: count.describe('The chain id. With several chains, each job needs its `evmChainID`.'),
  rpc_urls: z.array(rpcUrl).min(1).optional().meta({
    description: 'HTTP or WebSocket endpoints, in failover order. They may be down when the node starts.',
    defaultText: "the command line's",
  }),
  poll_interval: period.prefault('1s').describe('The shortest time between two checks for a new block.'),
  late_after: period.optional().meta({
    description: 'How long due work may stay undone before the node reports a problem.',
    defaultText: '30s or 8 blocks, whichever is longer, up to 10m',
  }),
  stall_after: period.optional().meta({
    description: 'How long the chain may have no new block before the node reports it as stalled.',
    defaultText: "from the chain's block times",
  }),
  confirmations: count.optional().meta({
    description: 'The confirmations that a request needs, counting its own block. A job can only raise this.',
    defaultText: '3, or 1 on a local chain',
  }),
  finality_depth: count.optional().meta({
    description:
      'For how many blocks a mined transaction is watched for a reorg. It is also the default wait of `ethtx`.',
    defaultText: '50, or 1 on a local chain',
  }),
  gas_limit: z.int().min(21_000).optional().meta({
    description: 'The gas limit for a job that sets none.',
    defaultText: "500000, or 2500000 under Amsterdam's gas rules",
  }),
  max_fee_gwei: amount(9).prefault(500).describe('The cap on the fee for a unit of gas, in gwei.'),
  observation_deadline: period
    .prefault('1m')
    .describe('How soon after its sources were asked an observation must be mined.'),
  bump_after: period.prefault('30s').describe('How long a transaction may be pending before its fee is raised.'),
  // RPC nodes accept a replacement only if it pays at least 10% more.
  bump_percent: z.int().min(10).max(1_000).default(20).describe('By how many percent the fee is raised each time.'),
  legacy: z.boolean().optional().meta({
    description: 'Sends legacy transactions instead of EIP-1559 ones.',
    defaultText: "the network's",
  }),
  min_payment: amount(18)
    .prefault(0)
    .describe(
      'The lowest payment that the node accepts for a request or a Flux round, in LINK. For requests, a job can set its own.',
    ),
  flags: address.optional().describe("Chainlink's Flags contract, which puts Flux jobs into hibernation."),
  forwarders: z
    .array(address)
    .default([])
    .describe('AuthorizedForwarder contracts, for jobs with `forwardingAllowed`.'),
  from_block: z.int().min(0).optional().meta({
    description: 'The block from which a new `directrequest` job reads requests.',
    defaultText: '100 blocks back',
  }),
})

const key = z
  .strictObject({
    private_key: secretSetting.optional().describe('The private key. Take it from an environment variable.'),
    keystore: z.string().optional().describe('The path of an encrypted keystore.'),
    password: z.string().optional().describe("The keystore's password."),
    password_file: z.string().optional().describe("The path of a file that holds the keystore's password."),
    chains: z.array(count).min(1).optional().meta({
      description: 'The ids of the chains on which the key is used.',
      defaultText: 'all',
    }),
  })
  .refine(
    ({ private_key, keystore, password, password_file }) =>
      (password === undefined) === (password_file === undefined)
        ? Boolean(private_key) && keystore === undefined && password === undefined
        : !private_key && Boolean(keystore),
    'it needs either private_key, or keystore with one of password and password_file',
  )

/** Jobs refer to it, so a look-alike character would make it impossible to find. */
const name = z
  .string()
  .trim()
  .toLowerCase()
  .min(1)
  .refine((text) => !oddCharacterIn(text), 'type the name again')

const bridge = z.strictObject({
  name: name.describe('The unique name by which `bridge` tasks call it. Case is ignored.'),
  url: urlSetting.describe("The adapter's URL."),
  token: secretSetting.optional().describe('Sent to the adapter as a bearer token.'),
})

const initiator = z.strictObject({
  name: name.describe('The unique name by which webhook jobs list it. Case is ignored.'),
  access_key: secretSetting.describe('What the initiator sends in `X-Chainlink-EA-AccessKey`.'),
  secret: token.describe('What the initiator sends in `X-Chainlink-EA-Secret`. At least 16 characters.'),
  url: urlSetting
    .optional()
    .describe('Where the node notifies the initiator when a job that lists it is added or removed.'),
  outgoing_token: secretSetting.optional().describe('The access key that the node sends to `url`.'),
  outgoing_secret: secretSetting.optional().describe('The secret that the node sends to `url`.'),
})

const api = z.strictObject({
  token: token.optional().describe('The token that the job routes require. At least 16 characters.'),
  public_url: urlSetting.optional().meta({
    description: 'The URL at which async bridges reach the node.',
    defaultText: 'the listening address',
  }),
})

const history = z.strictObject({
  runs_per_job: count.default(1_000).describe('How many finished runs are kept for each job.'),
  max_age: period.prefault('30d').describe('How long a finished run is kept.'),
})

export const nodeConfigSchema = z.strictObject({
  chain: listOf(chain, 'id').describe('A chain that the node works on.'),
  key: z
    .array(key)
    .default([])
    .describe(
      'A key that signs transactions. Give either `private_key`, or `keystore` with one of `password` and `password_file`.',
    ),
  bridge: listOf(bridge, 'name').describe('An external adapter.'),
  initiator: listOf(initiator, 'name').describe(
    'An external initiator: a service that may run the webhook jobs that list it.',
  ),
  api: api.prefault({}).describe("The node's HTTP server, which `--listen` starts."),
  history: history
    .prefault({})
    .describe('What the store keeps of finished runs. A stored value is cut at 8,192 characters.'),
})

/** Durations are in milliseconds, `max_fee_gwei` is in wei and `min_payment` in juels. */
export type ChainConfig = z.output<typeof chain>
export type NodeKey = { account: LocalAccount; chains?: number[] }
export type NodeConfig = Omit<z.output<typeof nodeConfigSchema>, 'key'> & { keys: NodeKey[] }

export function defaultChainConfig(id: number): ChainConfig {
  return chain.parse({ id })
}

/** Reads the node's config, and opens its keys. Paths in it are relative to its folder. */
export async function readNodeConfig(path?: string): Promise<NodeConfig> {
  const { key: entries, ...config } =
    path === undefined ? nodeConfigSchema.parse({}) : await readConfigFile(path, nodeConfigSchema)
  const near = (file = ''): string => resolve(dirname(path ?? ''), file)

  const keys: NodeKey[] = []
  for (const [i, { private_key, keystore, password, password_file, chains }] of entries.entries()) {
    const account = private_key
      ? accountFromKey(private_key, `key ${i + 1} of ${path}`)
      : await accountFromKeystore(near(keystore), async () => password ?? readPasswordFile(near(password_file)))
    keys.push({ account, chains })
  }
  return { ...config, keys }
}
