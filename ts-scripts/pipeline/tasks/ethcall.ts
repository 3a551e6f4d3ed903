import { type Client, type Hex, toHex, zeroAddress } from 'viem'
import { revertError } from '../../chain/reverts.js'
import { describeError, revertDataIn } from '../../chain/rpc/rpc-error.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { BASE_GAS_LIMIT, defaultGasLimit } from '../default-gas-limit.js'
import type { Getter, Scope } from '../graph/pipeline.js'
import type { TaskBuilder, TaskDefinition } from '../graph/task-builder.js'
import {
  asAddress,
  asAmount,
  asBoolean,
  asBytes,
  asGas,
  asNumber,
  asOneOf,
  type Convert,
  wrongKind,
} from '../values/convert.js'
import { Decimal } from '../values/decimal.js'
import { bytesOfHex, hexOf } from '../values/value.js'
import { readAddress, readChainId, warnOfChecksums } from './chain-attributes.js'
import { withTaskTimeout } from './timeout.js'

const asBlock = asOneOf('latest', 'pending')

const asCalldata: Convert<Hex> = (value) => {
  const bytes = typeof value === 'string' ? bytesOfHex(value) : asBytes(value)
  if (!bytes?.length) throw wrongKind(value, 'the bytes of a call')
  return hexOf(bytes)
}

function readGasLimit(task: TaskBuilder, chainId: Getter<number | undefined>): Getter<bigint | undefined> {
  const { gasLimit } = task.context.job
  return (scope) => gasLimit ?? scope.services.gasLimit?.(chainId(scope))
}

async function clientFor({ services }: Scope, chainId: number | undefined): Promise<Client> {
  if (!services.client) throw new FeedwrightError('no-chain', 'it needs a chain, and no RPC node is given.')
  return services.client(chainId)
}

/** Most calls only read, so the chain's gas rules are probed only when one fails without a reason. */
async function withDefaultGas(client: Client, callWith: (limit: bigint) => Promise<Hex>): Promise<Hex> {
  try {
    return await callWith(BASE_GAS_LIMIT)
  } catch (error) {
    const limit = revertDataIn(error) === '0x' ? await defaultGasLimit(client) : BASE_GAS_LIMIT
    if (limit === BASE_GAS_LIMIT) throw error
    return callWith(limit)
  }
}

export const ethcall: TaskDefinition = (task) => {
  const contract = readAddress(task, 'contract')
  const data = task.required('data', asCalldata)
  warnOfChecksums(task, 'from')
  const from = task.withDefault('from', asAddress, zeroAddress)
  const gas = task.withDefault('gas', asGas, 0n)
  const isUnlimited = task.withDefault('gasUnlimited', asBoolean, false)
  const fees = Object.entries({
    gasPrice: 'gasPrice',
    maxPriorityFeePerGas: 'gasTipCap',
    maxFeePerGas: 'gasFeeCap',
  }).flatMap(([key, name]) => {
    const get = task.optional(name, asAmount)
    return get ? [{ key, get }] : []
  })
  const block = task.withDefault('block', asBlock, 'latest')
  // A revert's reason is always shown.
  task.literal('extractRevertReason', asBoolean)
  const chainId = readChainId(task)
  const gasLimit = readGasLimit(task, chainId)

  return (scope) => {
    if (isUnlimited(scope) && gas(scope) > 0n) throw invalidInput('gas must be 0 or absent with gasUnlimited.')
    const call = {
      from: from(scope),
      to: contract(scope),
      data: data(scope),
      ...Object.fromEntries(fees.map(({ key, get }) => [key, toHex(get(scope))])),
    }
    const [id, tag, isCapped, cap] = [chainId(scope), block(scope), !isUnlimited(scope), gas(scope) || gasLimit(scope)]
    return withTaskTimeout(scope, 'the RPC node', async () => {
      try {
        const client = await clientFor(scope, id)
        // Not viem's `call`, which would follow a contract's CCIP-Read to any URL.
        const callWith = (limit: bigint | undefined): Promise<Hex> =>
          client.request({ method: 'eth_call', params: [limit ? { ...call, gas: toHex(limit) } : call, tag] })
        return asBytes(
          await (isCapped && !cap ? withDefaultGas(client, callWith) : callWith(isCapped ? cap : undefined)),
        )
      } catch (error) {
        const reverted = revertDataIn(error)
        throw new FeedwrightError('call-failed', reverted ? `${revertError(reverted).message}.` : describeError(error))
      }
    })
  }
}

export const estimategaslimit: TaskDefinition = (task) => {
  task.toleratesFailures = true
  const to = readAddress(task, 'to')
  const from = task.withDefault('from', asAddress, zeroAddress, 'variable')
  const data = task.withDefault('data', (value) => hexOf(asBytes(value)), '0x')
  const multiplier = task.withDefault('multiplier', asMultiplier, new Decimal(1n))
  const block = task.optional('block', asBlock)
  const chainId = readChainId(task)
  const gasLimit = readGasLimit(task, chainId)

  return (scope) => {
    const call = { from: from(scope), to: to(scope), data: data(scope) }
    const [id, tag, limit, factor] = [chainId(scope), block?.(scope), gasLimit(scope), multiplier(scope)]
    return withTaskTimeout(scope, 'the RPC node', () => clientFor(scope, id)).then(async (client) => {
      const cap = limit ?? (await defaultGasLimit(client))
      const estimate = await withTaskTimeout(scope, 'the RPC node', async () =>
        BigInt(await client.request({ method: 'eth_estimateGas', params: tag ? [call, tag] : [call] })),
      ).catch(() => undefined)
      const wanted = estimate && new Decimal(estimate).times(factor).truncated()
      return new Decimal(wanted !== undefined && wanted < cap ? wanted : cap)
    })
  }
}

const asMultiplier: Convert<Decimal> = (value) => {
  const factor = asNumber(value)
  if (factor.units <= 0n) throw wrongKind(factor, 'above zero')
  return factor
}
