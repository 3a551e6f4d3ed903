import * as names from '../ens/names.js'
import * as read from '../ens/read-name.js'
import * as write from '../ens/write-name.js'
import * as give from '../feeds/publish/give-name.js'
import * as move from '../feeds/publish/move-name.js'
import { required } from './check.js'
import { checked, checkedValue, checkedWrite } from './checked.js'
import { ensOptions, ensWriteOptions, writeOptions } from './groups.js'
import * as is from './values.js'

const nameOptions = () => ({ name: required(is.ensName), ...ensOptions() })
const coinOptions = () => ({ coinType: is.coinType, chainId: is.count() })

export const hashEnsName = /* @__PURE__ */ checkedValue('hashEnsName', names.hashEnsName, 'name', is.ensName)

export const readEnsAddress = /* @__PURE__ */ checked('readEnsAddress', read.readEnsAddress, () => ({
  ...nameOptions(),
  ...coinOptions(),
}))

export const readEnsText = /* @__PURE__ */ checked('readEnsText', read.readEnsText, () => ({
  ...nameOptions(),
  key: required(is.text),
}))

export const readEnsName = /* @__PURE__ */ checked('readEnsName', read.readEnsName, () => ({
  address: required(is.address),
  ...coinOptions(),
  ...ensOptions(),
}))

export const readEnsOwner = /* @__PURE__ */ checked('readEnsOwner', read.readEnsOwner, nameOptions)

export const readEnsResolver = /* @__PURE__ */ checked('readEnsResolver', read.readEnsResolver, nameOptions)

export const setEnsAddress = /* @__PURE__ */ checkedWrite('setEnsAddress', move.setEnsAddress, () => ({
  onWarning: is.callback,
  name: required(is.ensName),
  address: is.orNull(is.coinAddress),
  ...coinOptions(),
  ...ensWriteOptions(),
}))

export const setEnsText = /* @__PURE__ */ checkedWrite('setEnsText', write.setEnsText, () => ({
  name: required(is.ensName),
  key: required(is.text),
  value: required(is.orNull(is.text)),
  ...ensWriteOptions(),
}))

export const setEnsName = /* @__PURE__ */ checkedWrite('setEnsName', write.setEnsName, () => ({
  name: required(is.orNull(is.ensName)),
  ...coinOptions(),
  ...ensWriteOptions(),
}))

export const setEnsOwner = /* @__PURE__ */ checkedWrite('setEnsOwner', give.setEnsOwner, () => ({
  ...nameOptions(),
  owner: is.orNull(is.address),
  takeOver: is.boolean,
  ...writeOptions(),
  onWarning: is.callback,
}))
