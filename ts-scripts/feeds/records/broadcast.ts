// Reads the files in which `forge script --broadcast` lists what it sent. Pure functions.
import {
  type Address,
  getAddress,
  type Hash,
  type Hex,
  isAddress,
  isHash,
  isHex,
  type Log,
  parseEventLogs,
  slice,
} from 'viem'
import * as z from 'zod'
import { campaignFactoryAbi } from '../../chain/generated/abis.js'
import { FeedwrightError } from '../../common/errors.js'
import { creationCodeOf, implementationOf } from '../campaign/clone.js'

const address = z
  .string()
  .refine((text) => isAddress(text, { strict: false }))
  .transform((text): Address => getAddress(text))
const hash = z.custom<Hash>((value) => typeof value === 'string' && isHash(value))
const hex = z.custom<Hex>((value) => isHex(value))
const quantity = z.union([z.number(), hex]).transform(Number).pipe(z.int())

/** Forge may add the compiler's version or profile, as in "MockAggregator.smallest". */
const contractName = z
  .string()
  .transform((name) => name.replace(/\..*/s, ''))
  .nullish()

const transactionSchema = z.object({
  hash: hash.nullish(),
  transactionType: z.string(),
  contractName,
  contractAddress: address.nullish(),
  arguments: z.array(z.unknown()).nullish(),
  // Before 2024, `input` was called `data`.
  transaction: z.object({
    from: address.nullish(),
    to: address.nullish(),
    nonce: quantity.nullish(),
    input: hex.nullish(),
    data: hex.nullish(),
  }),
  additionalContracts: z.array(z.object({ contractName, address, initCode: z.string() })).default([]),
})

const receiptSchema = z.object({
  transactionHash: hash,
  status: quantity.default(1),
  blockNumber: quantity,
  transactionIndex: quantity.default(0),
  from: address.nullish(),
  to: address.nullish(),
  contractAddress: address.nullish(),
  logs: z.array(z.object({ address, topics: z.array(hex), data: hex })).catch([]),
})

const runSchema = z.object({
  chain: z.int().positive(),
  transactions: z.array(transactionSchema),
  receipts: z.array(receiptSchema),
  pending: z.array(hash).default([]),
  timestamp: z.number().default(0),
})

export type Receipt = z.infer<typeof receiptSchema>
export type SentTransaction = z.infer<typeof transactionSchema>
/** One run of a script on one chain. */
export type Run = z.infer<typeof runSchema> & { path: string }

export type Creation = {
  address: Address
  /** What forge calls the contract. */
  name?: string
  /** The creation code, with the constructor's arguments. */
  code: Hex
  argumentCount?: number
  transaction: SentTransaction
}

/** A file holds one run, or one for each chain of a script that uses several. */
export function parseBroadcast(text: string, path: string): Run[] {
  const refuse = (reason: string): FeedwrightError =>
    new FeedwrightError('invalid-broadcast', `cannot import ${path}: ${reason}.`)
  let json: { deployments?: unknown; formatVersion?: unknown } | null
  try {
    json = JSON.parse(text)
  } catch {
    throw refuse('it is not valid JSON')
  }
  if (json?.formatVersion) throw refuse('it is a file of records already, not a broadcast of forge')

  return (Array.isArray(json?.deployments) ? json.deployments : [json]).map((one) => {
    const { data, error } = runSchema.safeParse(one)
    if (data) return { ...data, path }
    const field = error.issues[0]?.path.join('.')
    throw refuse(`it is not a broadcast of forge${field ? `, as "${field}" is missing or invalid` : ''}`)
  })
}

export function parseReceipt(receipt: unknown): Receipt {
  return receiptSchema.parse(receipt)
}

/** The transactions that were sent, in no useful order. A dry run has none. */
export function hashesIn({ transactions, pending, receipts }: Run): Hash[] {
  const hashes = [...transactions.map(({ hash }) => hash), ...pending, ...receipts.map((one) => one.transactionHash)]
  return [...new Set(hashes.flatMap((hash) => hash ?? []))]
}

export function creationsIn(run: Run): Creation[] {
  return run.transactions.flatMap((transaction) => {
    const { transactionType, contractName, contractAddress, additionalContracts } = transaction
    const input = transaction.transaction.input ?? transaction.transaction.data ?? '0x'
    const creations = additionalContracts.map(
      ({ address, contractName, initCode }): Creation => ({
        address,
        name: contractName || undefined,
        code: `0x${initCode.replace(/^0x/, '')}`,
        transaction,
      }),
    )
    if (!transactionType.startsWith('CREATE') || !contractAddress) {
      return creations.length > 0 ? creations : campaignsIn(run, transaction)
    }

    // A CREATE2 is a call of a factory, with a salt before the code.
    const code = transactionType === 'CREATE2' && input.length > 66 ? slice(input, 32) : input
    const argumentCount = transaction.arguments?.length
    return [
      { address: contractAddress, name: contractName || undefined, code, argumentCount, transaction },
      ...creations,
    ]
  })
}

/** With --skip-simulation, forge does not list what a call created. A factory's event gives a campaign's code. */
function campaignsIn(run: Run, transaction: SentTransaction): Creation[] {
  const logs = (receiptOf(run, transaction)?.logs ?? []) as Log[]
  return parseEventLogs({ abi: campaignFactoryAbi, eventName: 'CampaignCreated', logs }).map(({ address, args }) => ({
    address: args.campaign,
    code: creationCodeOf({ ...args, implementation: implementationOf(address) }),
    transaction,
  }))
}

/**
 * A transaction's receipt, if the file shows for certain which one it is. Its `hash` does not: forge sends several
 * transactions at once, and writes their hashes in the order of the node's replies.
 */
export function receiptOf({ transactions, receipts }: Run, sent: SentTransaction): Receipt | undefined {
  if (sent.transactionType === 'CREATE') {
    return receipts.find(({ contractAddress }) => contractAddress === sent.contractAddress)
  }
  // One account's calls of one contract are mined in the order of their nonces.
  const { from, to } = sent.transaction
  const calls = transactions
    .filter(({ transaction }) => transaction.from === from && transaction.to === to)
    .sort((a, b) => Number(a.transaction.nonce) - Number(b.transaction.nonce))
  const mined = [...new Map(receipts.map((receipt) => [receipt.transactionHash, receipt])).values()]
    .filter((receipt) => receipt.from === from && receipt.to === to)
    .sort((a, b) => a.blockNumber - b.blockNumber || a.transactionIndex - b.transactionIndex)
  return calls.length === mined.length ? mined[calls.indexOf(sent)] : undefined
}
