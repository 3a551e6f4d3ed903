// The chain's side of CCIP-Read (EIP-3668), with the batch gateway (ENSIP-21) run in this process.
import {
  type Address,
  type Client,
  concatHex,
  decodeErrorResult,
  decodeFunctionData,
  encodeAbiParameters,
  encodeErrorResult,
  encodeFunctionResult,
  type Hex,
  isAddressEqual,
  numberToHex,
  offchainLookupAbiItem,
  offchainLookupSignature,
} from 'viem'
import type { Outcome, Read } from '../chain/batch-read.js'
import { describeError, revertDataIn } from '../chain/rpc/rpc-error.js'
import type { FeedwrightError } from '../common/errors.js'
import { batchGatewayAbi } from './abis.js'
import { type AskGateway, type GatewayQuery, type GatewayReply, gatewayFailed } from './gateways.js'

/** In a lookup's URLs, it asks the client to be the batch gateway. */
export const LOCAL_BATCH_GATEWAY = 'x-batch-gateway:true'

/** EIP-3668 asks for at least 4. */
const MAX_CALLBACKS = 8
/** For one name, over all its callbacks. A batch counts as one, and so does each query in it. */
const MAX_QUERIES = 24

export type CallReply = { succeeded: boolean; data: Hex }

export type Call = (to: Address, data: Hex) => Promise<CallReply>

/** Not viem's `call`, which would follow a lookup by itself, to any address. */
export async function callOnce(client: Client, to: Address, data: Hex, blockNumber?: bigint): Promise<CallReply> {
  const block = blockNumber === undefined ? 'latest' : numberToHex(blockNumber)
  try {
    return { succeeded: true, data: await client.request({ method: 'eth_call', params: [{ to, data }, block] }) }
  } catch (error) {
    const reason = revertDataIn(error)
    if (reason === undefined) throw error
    return { succeeded: false, data: reason }
  }
}

export function isLookup({ succeeded, data }: CallReply): boolean {
  return !succeeded && data.startsWith(offchainLookupSignature)
}

/**
 * Finishes a read that reverted with a lookup. A contract may get over a failed query in a batch, but it cannot turn
 * one into `empty`: a gateway that is down says nothing of whether the record is set.
 */
export async function followLookups<T>(
  read: Read<T>,
  first: CallReply,
  { call, ask, empty }: { call: Call; ask: AskGateway; empty: T },
): Promise<Outcome<T>> {
  const session: Session = { ask, queriesLeft: MAX_QUERIES }
  let reply = first
  for (let count = 0; isLookup(reply); count++) {
    if (count === MAX_CALLBACKS) return failure(`its resolver asks for more than ${MAX_CALLBACKS} lookups in a row.`)
    const lookup = attempt(() => decodeErrorResult({ abi: [offchainLookupAbiItem], data: reply.data }).args)
    if (!lookup) return failure("its resolver's lookup is malformed.")
    const [sender, urls, data, callback, extraData] = lookup
    if (!isAddressEqual(sender, read.address)) return failure(`${read.address} passed on a lookup of ${sender}.`)

    const answer = await answerQuery(session, { sender, urls, data })
    if (answer.error) return { error: answer.error }
    const args = encodeAbiParameters([{ type: 'bytes' }, { type: 'bytes' }], [answer.data, extraData])
    try {
      reply = await call(read.address, concatHex([callback, args]))
    } catch (error) {
      // A gateway can send more than the node takes, and that must not spoil the other names of the read.
      return failure(`its gateway's answer could not be checked: ${describeError(error)}`)
    }
  }

  const value = reply.succeeded ? attempt(() => read.decode(reply.data)) : undefined
  if (session.failure && (value === undefined || value === empty)) return { error: session.failure }
  if (value !== undefined) return { value }
  return failure(
    reply.succeeded ? "its gateway's answer is not such a record." : "its resolver refused the gateway's answer.",
  )
}

type Session = { ask: AskGateway; queriesLeft: number; failure?: FeedwrightError }

async function answerQuery(session: Session, query: GatewayQuery): Promise<GatewayReply> {
  const tooMany = `its resolver asks for more than ${MAX_QUERIES} queries.`
  if (--session.queriesLeft < 0) return failure(tooMany)
  if (!query.urls.includes(LOCAL_BATCH_GATEWAY)) return session.ask(query)

  const queries = attempt(() => decodeFunctionData({ abi: batchGatewayAbi, data: query.data }).args[0])
  if (!queries) return failure("its resolver's batch of lookups is malformed.")
  if (queries.length > session.queriesLeft) return failure(tooMany)

  const replies = await Promise.all(queries.map((inner) => answerQuery(session, inner)))
  session.failure ??= replies.find(({ error }) => error)?.error
  const result = [replies.map(({ error }) => error !== undefined), replies.map(responseOf)] as const
  return { data: encodeFunctionResult({ abi: batchGatewayAbi, functionName: 'query', result }) }
}

/** The contract could pass our message on to another gateway, so it learns nothing of this machine's network. */
function responseOf(reply: GatewayReply): Hex {
  if (!reply.error) return reply.data
  const message = 'the gateway failed'
  return reply.status === undefined
    ? encodeErrorResult({ abi: batchGatewayAbi, errorName: 'Error', args: [message] })
    : encodeErrorResult({ abi: batchGatewayAbi, errorName: 'HttpError', args: [reply.status, message] })
}

function failure(reason: string): { error: FeedwrightError } {
  return { error: gatewayFailed(reason) }
}

/** What a stranger's bytes decode to, if they do. */
export function attempt<T>(decode: () => T): T | undefined {
  try {
    return decode()
  } catch {
    return undefined
  }
}
