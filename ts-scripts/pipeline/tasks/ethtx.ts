import type { Address } from 'viem'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { didYouMean } from '../../common/suggest.js'
import type { TaskDefinition } from '../graph/task-builder.js'
import type { TransactionRequest } from '../services.js'
import {
  asAddress,
  asBoolean,
  asBytes,
  asCount,
  asGas,
  asList,
  asMap,
  type Convert,
  wrongKind,
} from '../values/convert.js'
import { AddressBytes, clip, hexOf, type ValueMap } from '../values/value.js'
import { readAddress, readChainId, warnOfChecksums } from './chain-attributes.js'
import { withTaskTimeout } from './timeout.js'

const META_KEYS = [
  ...['jobID', 'failOnRevert', 'requestID', 'requestTxHash', 'requestIDs', 'requestTxHashes', 'maxLink', 'maxEth'],
  ...['subID', 'globalSubID', 'upkeepID', 'fwdrDestAddress', 'messageIDs', 'seqNumbers'],
]

/** A map whose keys, in any case, are among those given. */
function asMapOf(known: string[]): Convert<ValueMap> {
  return (value) => {
    const map = asMap(value)
    const unknown = [...map.keys()].find((key) => !known.some((name) => name.toLowerCase() === key.toLowerCase()))
    if (unknown !== undefined)
      throw invalidInput(`it has no key "${clip(unknown)}".${didYouMean(clip(unknown), known)}`)
    return map
  }
}

const asSimulation: Convert<boolean> = (value) => {
  const checker = asMapOf(['checkerType', 'vrfCoordinatorAddress', 'vrfRequestBlockNumber'])(value)
  const [, type = ''] = [...checker].find(([key]) => key.toLowerCase() === 'checkertype') ?? []
  if (type !== '' && type !== 'simulate') throw wrongKind(type, '"simulate", the only checker that is supported')
  return type === 'simulate'
}

const asSenders: Convert<Address[]> = (value) => {
  const isOne = value instanceof AddressBytes || (typeof value === 'string' && /^0x/i.test(value))
  if (!isOne) return asList(value).map(asAddress)
  if (typeof value === 'string' && /[\s,;]/.test(value)) throw wrongKind(value, 'a list such as ["0x…", "0x…"]')
  return [asAddress(value)]
}

export const ethtx: TaskDefinition = (task) => {
  task.canSuspend = true
  const to = readAddress(task, 'to')
  const data = task.required('data', (value) => hexOf(asBytes(value)))
  warnOfChecksums(task, 'from')
  const from = task.withDefault('from', asSenders, [], /^(0x|\$\{)/i.test(task.text('from') ?? '') ? 'text' : 'json')
  const gasLimit = task.withDefault<bigint | undefined>('gasLimit', asGas, task.context.job.gasLimit)
  const minConfirmations = task.optional('minConfirmations', asCount)
  const failOnRevert = task.withDefault('failOnRevert', asBoolean, false)
  const meta = task.withDefault('txMeta', asMapOf(META_KEYS), new Map(), 'json')
  const simulate = task.withDefault('transmitChecker', asSimulation, false, 'json')
  const chainId = readChainId(task)
  const { name } = task

  return (scope) => {
    const { services } = scope
    const request: TransactionRequest = {
      id: scope.id(),
      task: name,
      chainId: chainId(scope),
      from: from(scope),
      to: to(scope),
      data: data(scope),
      gasLimit: gasLimit(scope),
      minConfirmations: minConfirmations?.(scope),
      failOnRevert: failOnRevert(scope),
      simulate: simulate(scope),
      meta: meta(scope),
    }
    return withTaskTimeout(scope, 'the transaction queue', () => {
      if (!services.sendTransaction) throw new FeedwrightError('no-signer', 'nothing here sends transactions.')
      return services.sendTransaction(request, scope.observed())
    })
  }
}
