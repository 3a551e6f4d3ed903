import * as dryRuns from '../chain/plan/dry-run.js'
import * as batches from '../chain/plan/safe-batch.js'
import { type Check, isObject, required, wrongKind } from './check.js'
import { checked, checkedValue } from './checked.js'
import * as is from './values.js'

export const dryRun = /* @__PURE__ */ checked('dryRun', dryRuns.dryRun, () => ({
  from: is.address,
  run: required(is.callback),
  safeBatch: is.boolean,
}))

const plan: Check = (value, place) => {
  if (isObject(value) && isObject(value.network) && Array.isArray(value.transactions)) return value
  throw wrongKind(place, 'what dryRun returns', value)
}

export const toSafeBatch = /* @__PURE__ */ checkedValue('toSafeBatch', batches.toSafeBatch, 'plan', plan)
