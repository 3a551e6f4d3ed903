// The on-chain side of CCIP-Read (EIP-3668). The batch gateway (ENSIP-21) runs in this process.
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
import { type GatewayQuery, type GatewayReply, gatewayFailed, type QueryGateway } from './gateways.js'

/** This URL in a lookup asks the client to act as the batch gateway. */
export const LOCAL_BATCH_GATEWAY = 'x-batch-gateway:true'

/** EIP-3668 asks for at least 4. */
const MAX_CALLBACKS = 8
/** The limit for one name, across all its callbacks. A batch counts as one query, and so does each query in it. */
const MAX_QUERIES = 24

export type CallReply = { succeeded: boolean; data: Hex }

export type Call = (to: Address, data: Hex) => Promise<CallReply>

/** Avoids viem's `call`, which follows lookups to any address. */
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
 * Finishes a read that reverted with a lookup. A contract may recover from a failed query in a batch. If it then
 * returns `empty`, that is an error: a failed gateway does not show that the record is unset.
 */
export async function followLookups<T>(
  read: Read<T>,
  first: CallReply,
  { call, ask, empty }: { call: Call; ask: QueryGateway; empty: T },
): Promise<Outcome<T>> {
  const session: Session = { ask, queriesLeft: MAX_QUERIES }
  let reply = first
  for (let count = 0; isLookup(reply); count++) {
    if (count === MAX_CALLBACKS) return failure(`its resolver asks for more than ${MAX_CALLBACKS} lookups in a row.`)
    const lookup = tryDecode(() => decodeErrorResult({ abi: [offchainLookupAbiItem], data: reply.data }).args)
    if (!lookup) return failure("its resolver's lookup is malformed.")
    const [sender, urls, data, callback, extraData] = lookup
    if (!isAddressEqual(sender, read.address)) return failure(`${read.address} passed on a lookup of ${sender}.`)

    const answer = await answerQuery(session, { sender, urls, data })
    if (answer.error) return { error: answer.error }
    const args = encodeAbiParameters([{ type: 'bytes' }, { type: 'bytes' }], [answer.data, extraData])
    try {
      reply = await call(read.address, concatHex([callback, args]))
    } catch (error) {
      // A gateway's reply can exceed the node's request limit. That must fail only this name.
      return failure(`its gateway's answer could not be checked: ${describeError(error)}`)
    }
  }

  const value = reply.succeeded ? tryDecode(() => read.decode(reply.data)) : undefined
  if (session.failure && (value === undefined || value === empty)) return { error: session.failure }
  if (value !== undefined) return { value }
  return failure(
    reply.succeeded ? "its gateway's answer is not such a record." : "its resolver refused the gateway's answer.",
  )
}

type Session = { ask: QueryGateway; queriesLeft: number; failure?: FeedwrightError }

async function answerQuery(session: Session, query: GatewayQuery): Promise<GatewayReply> {
  const tooMany = `its resolver asks for more than ${MAX_QUERIES} queries.`
  if (--session.queriesLeft < 0) return failure(tooMany)
  if (!query.urls.includes(LOCAL_BATCH_GATEWAY)) return session.ask(query)

  const queries = tryDecode(() => decodeFunctionData({ abi: batchGatewayAbi, data: query.data }).args[0])
  if (!queries) return failure("its resolver's batch of lookups is malformed.")
  if (queries.length > session.queriesLeft) return failure(tooMany)

  const replies = await Promise.all(queries.map((inner) => answerQuery(session, inner)))
  session.failure ??= replies.find(({ error }) => error)?.error
  const result = [replies.map(({ error }) => error !== undefined), replies.map(responseOf)] as const
  return { data: encodeFunctionResult({ abi: batchGatewayAbi, functionName: 'query', result }) }
}

/** The message is generic, since the contract could forward details of this machine's network to another gateway. */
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

/** Decodes untrusted bytes, or returns undefined if they are malformed. */
export function tryDecode<T>(decode: () => T): T | undefined {
  try {
    return decode()
  } catch {
    return undefined
  }
}
