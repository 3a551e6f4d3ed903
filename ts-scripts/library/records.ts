import type { Client } from 'viem'
import type { DeployOptions } from '../feeds/deploy/preview-and-deploy.js'
import { isLabel, parseLabel } from '../feeds/records/label.js'
import { prepareRecorder } from '../feeds/records/recorder.js'
import * as records from '../feeds/records/records.js'
import { type Check, parsedAt, refusal, wrongKind } from './check.js'
import { checkedWithoutClient } from './checked.js'
import { isResultField } from './results.js'
import * as is from './values.js'

const label: Check<string> = (value, place) => {
  const text = is.text(value, place) as string
  return parsedAt(place, () => parseLabel(text))
}

/** A feed's name that came with a spread result, such as `resolveFeed`'s or a directory's entry, is no label. */
const deploymentName: Check<string> = (value, place) => {
  const { parameters } = place
  const isFeedName = !isLabel(String(value)) || ('marks' in parameters && !parameters.record)
  if (isFeedName && isResultField(parameters, 'name', { isWrite: true, takesAddress: false })) return undefined
  if (parameters.record === false) throw refusal(place, 'labels a record, and "record" is false. Leave one out.')
  return label(value, place)
}

const flagOrFolder: Check<boolean | string> = (value, place) => {
  if (typeof value === 'boolean' || (typeof value === 'string' && value.trim() !== '')) return value
  throw wrongKind(place, "true, false or a folder's path", value)
}

export const recordOptions = () => ({ record: flagOrFolder, name: deploymentName })

/** Gives a function that deploys the options `record` and `name`. */
export function recording<F extends (client: Client, parameters: never) => Promise<unknown>>(action: F): F {
  const run = async (client: Client, parameters: DeployOptions): Promise<unknown> => {
    const { name, record = name !== undefined } = parameters
    const folder = typeof record === 'string' ? record : undefined
    const recorder = record === false ? undefined : await prepareRecorder(client, { name, folder })
    if (!recorder) return action(client, parameters as never)

    const onDeployed: DeployOptions['onDeployed'] = async (deployed) => {
      await recorder.onDeployed(deployed)
      await parameters.onDeployed?.(deployed)
    }
    const result = await action(client, { ...parameters, onDeployed } as never)
    const failure = recorder.failure()
    if (failure) throw failure
    return result
  }
  return run as unknown as F
}

export const readDeployments = /* @__PURE__ */ checkedWithoutClient('readDeployments', records.readDeployments, () => ({
  chainId: is.count(),
  name: label,
  folder: is.text,
}))
