import * as accept from '../feeds/owner/accept-ownership.js'
import * as transfer from '../feeds/owner/transfer-ownership.js'
import { required } from './check.js'
import { checkedWrite } from './checked.js'
import { lookupOptions, writeOptions } from './groups.js'
import * as is from './values.js'

const ownershipOptions = () => ({
  address: required(is.address),
  only: is.boolean,
  onWarning: is.callback,
  ...writeOptions(),
})

export const transferOwnership = /* @__PURE__ */ checkedWrite('transferOwnership', transfer.transferOwnership, () => ({
  ...ownershipOptions(),
  newOwner: required(is.address),
  name: is.feed,
  ...lookupOptions(),
}))

export const acceptOwnership = /* @__PURE__ */ checkedWrite('acceptOwnership', accept.acceptOwnership, () => ({
  ...ownershipOptions(),
  name: is.feed,
  ...lookupOptions(),
}))

export const cancelOwnershipTransfer = /* @__PURE__ */ checkedWrite(
  'cancelOwnershipTransfer',
  transfer.cancelOwnershipTransfer,
  ownershipOptions,
)
