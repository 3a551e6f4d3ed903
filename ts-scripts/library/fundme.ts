import * as payments from '../feeds/fundme/payments.js'
import * as recovery from '../feeds/fundme/recover.js'
import * as status from '../feeds/fundme/status.js'
import { required } from './check.js'
import { checked, checkedWrite } from './checked.js'
import { ignoredField, writeOptions } from './groups.js'
import * as is from './values.js'

export const readFundMe = /* @__PURE__ */ checked('readFundMe', status.readFundMe, () => ({
  address: required(is.address),
  maxFunders: is.count(Infinity),
}))

export const fund = /* @__PURE__ */ checkedWrite(
  'fund',
  payments.fund,
  () => ({
    address: required(is.address),
    eth: is.decimal,
    usd: is.decimal,
    onWarning: is.callback,
    ...writeOptions(),
  }),
  {
    together: ({ eth, usd }) =>
      (eth === undefined) === (usd === undefined) && 'give the amount as "eth" or as "usd", and not both.',
  },
)

export const withdraw = /* @__PURE__ */ checkedWrite(
  'withdraw',
  payments.withdraw,
  () => ({
    address: required(is.address),
    to: is.address,
    eth: is.decimal,
    ...writeOptions(),
    onWarning: is.callback,
  }),
  { together: (given) => ignoredField(given, 'amount', 'eth') || ignoredField(given, 'recipient', 'to') },
)

export const recoverFromFundMe = /* @__PURE__ */ checkedWrite(
  'recoverFromFundMe',
  recovery.recoverFromFundMe,
  () => ({
    address: required(is.address),
    token: required(is.address),
    amount: is.decimal,
    to: is.address,
    onWarning: is.callback,
    ...writeOptions(),
  }),
  { together: (given) => ignoredField(given, 'recipient', 'to') },
)

export const refund = /* @__PURE__ */ checkedWrite('refund', payments.refund, () => ({
  address: required(is.address),
  ...writeOptions(),
}))
