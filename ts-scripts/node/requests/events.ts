import { decodeEventLog, type Hash, type Hex, hexToBytes, parseAbi, stringToHex, toEventSelector } from 'viem'
import type { DirectRequestJob } from '../../pipeline/spec/job.js'

const abi = parseAbi([
  'event OracleRequest(bytes32 indexed specId, address requester, bytes32 requestId, uint256 payment, address callbackAddr, bytes4 callbackFunctionId, uint256 cancelExpiration, uint256 dataVersion, bytes data)',
  'event OracleResponse(bytes32 indexed requestId)',
  'event CancelOracleRequest(bytes32 indexed requestId)',
])

/** Each returns whether the callback succeeded. The older Oracle has only the first. */
export const fulfilAbi = parseAbi([
  'function fulfillOracleRequest(bytes32 id, uint256 payment, address callback, bytes4 selector, uint256 expiration, bytes32 answer) returns (bool)',
  'function fulfillOracleRequest2(bytes32 id, uint256 payment, address callback, bytes4 selector, uint256 expiration, bytes answer) returns (bool)',
])

export const [REQUESTED, ANSWERED, CANCELLED] = abi.map((event) => toEventSelector(event)) as [Hash, Hash, Hash]

/** An `OracleRequest` log, as it is stored. */
export type RequestLog = {
  address: Hex
  topics: Hash[]
  data: Hex
  transactionHash: Hash
  blockHash: Hash
  blockNumber: number
  logIndex: number
}

/** Consumers write a job's id as its 32 hex digits in ASCII, or as its 16 bytes. */
export function specIdsOf(externalJobId: string): Hash[] {
  const digits = externalJobId.replaceAll('-', '')
  return [stringToHex(digits), `0x${digits.padEnd(64, '0')}`]
}

export function decodeRequest({ data, topics }: Pick<RequestLog, 'data' | 'topics'>) {
  return decodeEventLog({ abi, eventName: 'OracleRequest', data, topics: topics as [Hash, ...Hash[]] }).args
}

/** Why a job does not serve a request. */
export function reasonToSkip(
  log: RequestLog,
  { requesters, minPayment }: DirectRequestJob,
  nodeMinimum: bigint,
): string | undefined {
  const { requester, payment } = decodeRequest(log)
  if (requesters.length > 0 && !requesters.some((allowed) => BigInt(allowed) === BigInt(requester))) {
    return `${requester} is not among the requesters`
  }
  const minimum = minPayment ?? nodeMinimum
  return payment < minimum ? `it pays ${payment} juels, and the minimum is ${minimum}` : undefined
}

/** The `jobRun` variables that come from the log. */
export function variablesOf(log: RequestLog): Record<string, unknown> {
  const oracleRequest = Object.fromEntries(
    Object.entries(decodeRequest(log)).map(([name, value]) => [name, String(value)]),
  )
  return {
    logData: hexToBytes(log.data),
    logTopics: log.topics,
    logAddress: log.address,
    logTxHash: log.transactionHash,
    logBlockHash: log.blockHash,
    logBlockNumber: log.blockNumber,
    meta: { oracleRequest },
  }
}
