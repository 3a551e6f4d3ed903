import { type Address, zeroAddress } from 'viem'
import { parseAddress } from '../../chain/address.js'
import { invalidInput } from '../../common/errors.js'
import { asSpread, DEFAULT_SPREAD } from '../guard/spread.js'
import {
  asAddress,
  asAmount,
  asBoolean,
  asCount,
  asNumber,
  asSmallInteger,
  asText,
  type Convert,
  wrongKind,
} from '../values/convert.js'
import { Decimal } from '../values/decimal.js'
import { parseJson } from '../values/json-reader.js'
import { checksumWarnings } from './checksum.js'
import { asDuration, asSchedule, type Fields, orBlank } from './fields.js'
import type { FluxMonitorFields, JobType, OwnFields, WebhookFields } from './job.js'

const ZERO = new Decimal(0n)

/** Each reads the fields of its own type. After an error its result is incomplete, and the job never runs. */
export const jobTypes: Record<JobType, (fields: Fields) => OwnFields | undefined> = {
  fluxmonitor: readFluxMonitor,

  directrequest: (fields) => ({
    type: 'directrequest',
    contractAddress: readContract(fields),
    requesters: fields.list('requesters', (value, warn) => {
      for (const warning of checksumWarnings(asText(value))) warn(warning)
      return asAddress(value)
    }),
    minPayment: fields.optional('minContractPaymentLinkJuels', orBlank(asPayment)),
    minIncomingConfirmations: fields.optional('minIncomingConfirmations', asCount) ?? 0,
  }),

  cron(fields) {
    const schedule = fields.required('schedule', asSchedule)
    return schedule && { type: 'cron', schedule }
  },

  webhook: (fields) => ({ type: 'webhook', externalInitiators: fields.list('externalInitiators', asInitiator) }),
}

function readFluxMonitor(fields: Fields): FluxMonitorFields {
  const hasDrumbeat = fields.optional('drumbeatEnabled', asBoolean) ?? false
  const schedule = hasDrumbeat ? fields.required('drumbeatSchedule', asSchedule) : undefined
  const randomDelayMs = fields.optional('drumbeatRandomDelay', orBlank(asDuration)) ?? 0
  if (fields.keyOf('drumbeatSchedule') && !fields.keyOf('drumbeatEnabled')) {
    fields.warn('drumbeatSchedule', 'drumbeatSchedule does nothing without drumbeatEnabled = true.')
  }
  if (fields.keyOf('precision')) {
    fields.warn('precision', 'precision is ignored, and nothing scales the answer but a multiply task.')
  }
  return {
    type: 'fluxmonitor',
    contractAddress: readContract(fields),
    threshold: fields.optional('threshold', asThreshold) ?? ZERO,
    absoluteThreshold: fields.optional('absoluteThreshold', asThreshold) ?? ZERO,
    maxSpread: fields.optional('maxSpread', asSpread) ?? DEFAULT_SPREAD,
    allowNonPositive: fields.optional('allowNonPositive', asBoolean) ?? false,
    pollPeriodMs: readTimer(fields, 'pollTimer'),
    idlePeriodMs: readTimer(fields, 'idleTimer'),
    drumbeat: schedule && { schedule, randomDelayMs },
    answerDecimals: fields.optional('answerDecimals', asSmallInteger(0, 255)),
    minPayment: fields.optional('minPayment', orBlank(asPayment)),
  }
}

function readTimer(fields: Fields, timer: string): number | undefined {
  const [period, disabled] = [`${timer}Period`, `${timer}Disabled`]
  const periodMs = fields.optional(period, orBlank(asDuration))
  if (fields.optional(disabled, asBoolean)) return undefined
  if (periodMs === 0 || !fields.keyOf(period)) {
    fields.warn(period, `${period} is missing or zero, so that timer is off. Set it, or write ${disabled} = true.`)
  }
  return periodMs || undefined
}

function readContract(fields: Fields): Address {
  const address = fields.required('contractAddress', (value) => {
    if (value instanceof Decimal) throw invalidInput('an address needs quotes.')
    return parseAddress(asText(value), 'the value')
  })
  if (address === zeroAddress)
    fields.warn('contractAddress', 'contractAddress is the zero address, where no contract is.')
  return address ?? zeroAddress
}

const asThreshold: Convert<Decimal> = (value) => {
  const threshold = asNumber(value)
  if (threshold.units < 0n) throw wrongKind(threshold, 'zero or more')
  return threshold
}

/** Juels, or text such as "0.1 link". */
const asPayment: Convert<bigint> = (value) => {
  const text = typeof value === 'string' ? value.trim() : ''
  if (!/link$/i.test(text)) return asAmount(value)
  return asAmount(asNumber(text.slice(0, -'link'.length)).times(new Decimal(10n ** 18n)))
}

const asInitiator: Convert<WebhookFields['externalInitiators'][number]> = (value) => {
  const [name, spec = '{}'] = value instanceof Map ? [value.get('name'), value.get('spec')] : []
  if (typeof name !== 'string' || name === '' || typeof spec !== 'string') {
    throw invalidInput(`each needs a name, and JSON text as its spec: { name = "mine", spec = '{}' }.`)
  }
  parseJson(spec)
  return { name: name.toLowerCase(), spec }
}
