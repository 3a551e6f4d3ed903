// What the tasks that use a chain share.
import type { Address } from 'viem'
import type { Getter } from '../graph/pipeline.js'
import type { TaskBuilder } from '../graph/task-builder.js'
import { checksumWarnings } from '../spec/checksum.js'
import { asAddress, asChainId } from '../values/convert.js'

export function warnOfChecksums(task: TaskBuilder, name: string): void {
  for (const warning of checksumWarnings(task.text(name) ?? '')) task.warn(`${name}: ${warning}`, name)
}

export function readAddress(task: TaskBuilder, name: string): Getter<Address> {
  warnOfChecksums(task, name)
  return task.required(name, asAddress)
}

/** The task's own chain, else the one that the job runs on, else none. */
export function readChainId(task: TaskBuilder): Getter<number | undefined> {
  const { chainId } = task.context.job
  const ofJob: Getter<number | undefined> = ({ variables }) => {
    const jobSpec = variables.get('jobSpec')
    const id = jobSpec instanceof Map ? jobSpec.get('evmChainID') : undefined
    return id ? asChainId(id) : chainId
  }
  // A job without a chain of its own has no such variable, and means the default chain by it.
  if (task.text('evmChainID') === '$(jobSpec.evmChainID)') return ofJob
  return task.optional('evmChainID', asChainId) ?? ofJob
}
