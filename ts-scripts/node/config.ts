import { dirname, resolve } from 'node:path'
import type { LocalAccount } from 'viem'
import { z } from 'zod'
import { parseAddress } from '../chain/address.js'
import { accountFromKey, accountFromKeystore, readPasswordFile } from '../chain/keys.js'
import { durationSetting, parsedSetting, readConfigFile, secretSetting, urlSetting } from '../common/config-file.js'
import { parseAmount } from '../common/decimals.js'
import { oddCharacterIn } from '../common/odd-characters.js'
import { keepUrlSecret } from '../common/secrets.js'

const address = parsedSetting((text) => parseAddress(text, 'the address'))
const count = z.int().min(1)
const period = durationSetting.pipe(z.number().min(10, 'it must be 10ms or more'))
const token = secretSetting.pipe(z.string().min(16, 'it must have 16 characters or more'))

const amount = (decimals: number): z.ZodType<bigint> =>
  z.preprocess(
    (value) => (typeof value === 'number' || typeof value === 'bigint' ? String(value) : value),
    parsedSetting((text) => parseAmount(text, decimals, 'the amount')),
  )

const rpcUrl = parsedSetting((text) => {
  if (!/^(http|ws)s?:\/\//i.test(text) || !URL.canParse(text)) throw new Error('it must be an HTTP or WebSocket URL')
  keepUrlSecret(text)
  return text
})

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
  id: count,
  rpc_urls: z.array(rpcUrl).min(1).optional(),
  poll_interval: period.default(1_000),
  late_after: period.optional(),
  stall_after: period.optional(),
  confirmations: count.optional(),
  finality_depth: count.optional(),
  gas_limit: z.int().min(21_000).optional(),
  max_fee_gwei: amount(9).default(500n * 10n ** 9n),
  observation_deadline: period.default(60_000),
  bump_after: period.default(30_000),
  // Nodes take a replacement only for a tenth more.
  bump_percent: z.int().min(10).max(1_000).default(20),
  legacy: z.boolean().optional(),
  min_payment: amount(18).default(0n),
  flags: address.optional(),
  forwarders: z.array(address).default([]),
  from_block: z.int().min(0).optional(),
})

const key = z
  .strictObject({
    private_key: secretSetting.optional(),
    keystore: z.string().optional(),
    password: z.string().optional(),
    password_file: z.string().optional(),
    chains: z.array(count).min(1).optional(),
  })
  .refine(
    ({ private_key, keystore, password, password_file }) =>
      (password === undefined) === (password_file === undefined)
        ? Boolean(private_key) && keystore === undefined && password === undefined
        : !private_key && Boolean(keystore),
    'it needs either private_key, or keystore with one of password and password_file',
  )

/** Jobs refer to it, and would not find one that only looks the same. */
const name = z
  .string()
  .trim()
  .toLowerCase()
  .min(1)
  .refine((text) => !oddCharacterIn(text), 'type the name again')

const initiator = z.strictObject({
  name,
  access_key: secretSetting,
  secret: token,
  url: urlSetting.optional(),
  outgoing_token: secretSetting.optional(),
  outgoing_secret: secretSetting.optional(),
})

export const nodeConfigSchema = z.strictObject({
  chain: listOf(chain, 'id'),
  key: z.array(key).default([]),
  bridge: listOf(z.strictObject({ name, url: urlSetting, token: secretSetting.optional() }), 'name'),
  initiator: listOf(initiator, 'name'),
  api: z.strictObject({ token: token.optional(), public_url: urlSetting.optional() }).prefault({}),
  history: z
    .strictObject({ runs_per_job: count.default(1_000), max_age: period.default(30 * 86_400_000) })
    .prefault({}),
})

/** Durations are in milliseconds, `max_fee_gwei` is in wei and `min_payment` in juels. */
export type ChainConfig = z.output<typeof chain>
export type NodeKey = { account: LocalAccount; chains?: number[] }
export type NodeConfig = Omit<z.output<typeof nodeConfigSchema>, 'key'> & { keys: NodeKey[] }

export function defaultChainConfig(id: number): ChainConfig {
  return chain.parse({ id })
}

/** Reads the node's config, and opens its keys. Paths in it start from its own folder. */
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
