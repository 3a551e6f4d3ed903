// A sample OracleRequest, so that a directrequest job can be tried without a chain.
import { encode } from 'cborg'
import { encodeAbiParameters, keccak256, parseAbiParameters, stringToHex, toEventSelector, zeroHash } from 'viem'
import { invalidInput } from '../common/errors.js'
import type { DirectRequestJob } from './spec/job.js'
import { Decimal } from './values/decimal.js'
import { hexOf, type Value, type ValueMap } from './values/value.js'

const EVENT = 'OracleRequest(bytes32,address,bytes32,uint256,address,bytes4,uint256,uint256,bytes)'
const LOG_DATA = 'address, bytes32, uint256, address, bytes4, uint256, uint256, bytes'
const EXPIRY_SECONDS = 300

/** The `jobRun` variables of a request with these parameters. */
export function sampleRequest(job: DirectRequestJob, parameters: ValueMap): Record<string, unknown> {
  const requester = job.requesters[0] ?? '0x0000000000000000000000000000000000000001'
  const specId = stringToHex(job.externalJobId.replaceAll('-', ''))
  const requestId = keccak256(specId)
  const payment = job.minPayment ?? 10n ** 17n
  const expiration = BigInt(Math.floor(Date.now() / 1000) + EXPIRY_SECONDS)
  const callbackFunctionId = '0x12345678'
  const data = hexOf(Buffer.concat([...parameters].flat().map(toCbor)))
  const values = [requester, requestId, payment, requester, callbackFunctionId, expiration, 1n, data] as const

  const amounts = { payment: `${payment}`, cancelExpiration: `${expiration}`, dataVersion: '1' }
  return {
    logData: Buffer.from(encodeAbiParameters(parseAbiParameters(LOG_DATA), values).slice(2), 'hex'),
    logTopics: [toEventSelector(EVENT), specId],
    logAddress: job.contractAddress,
    logBlockNumber: 1,
    ...Object.fromEntries(
      ['logTxHash', 'logBlockHash', 'blockReceiptsRoot', 'blockTransactionsRoot', 'blockStateRoot'].map((key) => [
        key,
        zeroHash,
      ]),
    ),
    meta: {
      oracleRequest: { specId, requester, requestId, callbackAddr: requester, callbackFunctionId, data, ...amounts },
    },
  }
}

/** As Chainlink's Solidity library writes them: lists and maps of indefinite length, and big integers under tags 2 and 3. */
function toCbor(value: Value): Uint8Array {
  if (Array.isArray(value)) return Buffer.concat([Buffer.of(0x9f), ...value.map(toCbor), Buffer.of(0xff)])
  if (value instanceof Map) return Buffer.concat([Buffer.of(0xbf), ...[...value].flat().map(toCbor), Buffer.of(0xff)])
  if (!(value instanceof Decimal)) return encode(value)
  if (!value.isInteger()) throw invalidInput(`a contract cannot send the fraction ${value}. Put it in quotes.`)

  const integer = value.truncated()
  const size = integer < 0n ? -1n - integer : integer
  if (size < 2n ** 64n) return encode(integer)
  const digits = size.toString(16)
  const bytes = Buffer.from(digits.length % 2 === 0 ? digits : `0${digits}`, 'hex')
  return Buffer.concat([Buffer.of(integer < 0n ? 0xc3 : 0xc2), encode(bytes)])
}
