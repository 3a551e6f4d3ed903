import {
  type Abi,
  type Address,
  type Client,
  type ContractFunctionArgs,
  type ContractFunctionName,
  type ContractFunctionReturnType,
  concatHex,
  decodeFunctionResult,
  encodeDeployData,
  encodeFunctionData,
  type Hex,
  numberToHex,
  size,
  stringToHex,
} from 'viem'
import { FeedwrightError } from '../common/errors.js'
import { batchReaderAbi } from './generated/abis.js'
import { batchReaderBytecode } from './generated/bytecodes.js'
import { readRevertError } from './reverts.js'
import { nodeErrorIn, revertDataIn } from './rpc/rpc-error.js'
import { faultIn } from './rpc/rpc-faults.js'

/** Creation code may be 49,152 bytes long (EIP-3860). */
const MAX_BATCH_BYTES = 40_000
const MAX_PARALLEL_CALLS = 8
/** The reply is returned as code, which costs 1,530 gas a byte under Amsterdam's rules and can pass a node's cap. */
const TOO_LARGE = /out ?of ?gas|gas required exceeds|too large/i

/** Chainlink's aggregators can refuse contracts with this, and still answer a direct `eth_call`. */
const NO_ACCESS = stringToHex('No access').slice(2)

export type Read<T> = { address: Address; data: Hex; decode(reply: Hex): T }

/** A read's value, or why there is none. The code `no-reply` means no contract, or one without this function. */
export type Outcome<T> = { value: T; error?: undefined } | { value?: undefined; error: FeedwrightError }

type Reply = { succeeded: boolean; data: Hex }
type View = 'view' | 'pure'
type Outcomes<Reads> = { -readonly [K in keyof Reads]: Reads[K] extends Read<infer T> ? Outcome<T> : never }

/** Describes one read for `batchRead`. */
export function read<
  const abi extends Abi,
  name extends ContractFunctionName<abi, View>,
  const args extends ContractFunctionArgs<abi, View, name>,
>(
  address: Address,
  abi: abi,
  functionName: name,
  args?: args,
): Read<ContractFunctionReturnType<abi, View, name, args>> {
  const call = { abi, functionName, args } as { abi: Abi; functionName: string; args?: readonly unknown[] }
  return {
    address,
    data: encodeFunctionData(call),
    decode: (data) => decodeFunctionResult({ ...call, data }) as ContractFunctionReturnType<abi, View, name, args>,
  }
}

/** The value of an outcome, or its error thrown. */
export function unwrap<T>(outcome: Outcome<T>): T {
  if (outcome.error) throw outcome.error
  return outcome.value
}

/**
 * Makes several hundred reads in one request, on any chain. A failed read does not affect the others.
 * Pass `blockNumber` where all must see one state, since a long list takes more than one request.
 */
export async function batchRead<const Reads extends readonly Read<unknown>[]>(
  client: Client,
  reads: Reads,
  blockNumber?: bigint,
): Promise<Outcomes<Reads>> {
  const block = blockNumber === undefined ? 'latest' : numberToHex(blockNumber)
  const replies: Reply[] = []
  let batchSize = reads.length
  while (replies.length < reads.length) {
    const rest = reads.slice(replies.length)
    const count = Math.min(batchSize, rest.length)
    const batch = count > 1 ? await callBatch(client, rest.slice(0, count), block) : []
    if (batch === 'too-large') {
      batchSize = Math.ceil(count / 2)
      continue
    }
    if (batch.length === 0) batchSize = 1
    const taken = rest.slice(0, batch.length || MAX_PARALLEL_CALLS)
    replies.push(...(await Promise.all(taken.map((read, i) => batch[i] ?? callSingly(client, read, block)))))
  }
  return reads.map((read, i) => outcomeOf(read, replies[i] as Reply)) as Outcomes<Reads>
}

/** `batchRead` for a list of named groups, such as three reads of each of many feeds. */
export async function batchReadGroups<Group extends Record<string, Read<unknown>>>(
  client: Client,
  groups: readonly Group[],
  blockNumber?: bigint,
): Promise<Outcomes<Group>[]> {
  const outcomes = (await batchRead(client, groups.flatMap(Object.values), blockNumber)).values()
  return groups.map(
    (group) => Object.fromEntries(Object.keys(group).map((key) => [key, outcomes.next().value])) as Outcomes<Group>,
  )
}

/** Whether a read with a short reply is refused to contracts, though `batchRead` would get it by a call of its own. */
export async function refusesContracts(client: Client, read: Read<unknown>): Promise<boolean> {
  const batch = await callBatch(client, [read], 'latest')
  return batch !== 'too-large' && batch.includes(undefined)
}

/** The replies to as many leading reads as fit, with a gap where one must be made alone; none if the node cannot. */
async function callBatch(
  client: Client,
  reads: readonly Read<unknown>[],
  block: Hex | 'latest',
): Promise<(Reply | undefined)[] | 'too-large'> {
  const calls: Hex[] = []
  let bytes = 0
  for (const { address, data } of reads) {
    bytes += 22 + size(data)
    if (bytes > MAX_BATCH_BYTES) break
    calls.push(concatHex([address, numberToHex(size(data), { size: 2 }), data]))
  }

  const data = encodeDeployData({ abi: batchReaderAbi, bytecode: batchReaderBytecode, args: [concatHex(calls)] })
  try {
    return unpack(await client.request({ method: 'eth_call', params: [{ data }, block] }))
  } catch (error) {
    // Single calls would hit the same rate limit or lag, and make a rate limit worse.
    const refusal = nodeErrorIn(error)
    if (!refusal || faultIn(error)) throw error
    return TOO_LARGE.test(`${refusal.details} ${refusal.data}`) ? 'too-large' : []
  }
}

/** Reads the format that BatchReader.sol describes. */
function unpack(result: Hex): (Reply | undefined)[] {
  let at = '0x00'.length
  const takeHex = (bytes: number): string => {
    const digits = result.slice(at, at + 2 * bytes)
    if (digits.length < 2 * bytes) throw new RangeError("the RPC node's reply to a batch of reads is cut short.")
    at += digits.length
    return digits
  }
  const takeNumber = (bytes: number): number => Number.parseInt(takeHex(bytes), 16)

  const replies: (Reply | undefined)[] = []
  while (at < result.length) {
    const outcome = takeNumber(1)
    const digitCount = 2 * takeNumber(2)

    let words = ''
    while (words.length < digitCount) words += takeHex(takeNumber(1)).padStart(64, '0')
    const data: Hex = `0x${words.slice(0, digitCount).toLowerCase()}`
    const needsOwnCall = outcome === 2 || (outcome === 0 && data.includes(NO_ACCESS))
    replies.push(needsOwnCall ? undefined : { succeeded: outcome === 1, data })
  }
  return replies
}

async function callSingly(client: Client, { address, data }: Read<unknown>, block: Hex | 'latest'): Promise<Reply> {
  try {
    return {
      succeeded: true,
      data: await client.request({ method: 'eth_call', params: [{ to: address, data }, block] }),
    }
  } catch (error) {
    const revertData = revertDataIn(error)
    if (revertData === undefined) throw error
    return { succeeded: false, data: revertData }
  }
}

function outcomeOf<T>(read: Read<T>, { succeeded, data }: Reply): Outcome<T> {
  if (!succeeded && data !== '0x') return { error: readRevertError(data) }
  try {
    if (succeeded) return { value: read.decode(data) }
  } catch {
    // No contract, or one that answers anything with something else.
  }
  return { error: new FeedwrightError('no-reply', `${read.address} gave no usable reply`) }
}
