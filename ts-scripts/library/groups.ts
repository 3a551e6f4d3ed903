// Options that many functions have, in the groups that their types have.
import { zeroAddress } from 'viem'
import { toSeconds } from '../common/duration.js'
import type { SequencerOptions } from '../feeds/read-prices.js'
import { required } from './check.js'
import * as is from './values.js'

export const writeOptions = () => ({
  confirm: is.callback,
  confirmPlan: is.callback,
  onSent: is.callback,
  onDeployed: is.callback,
  resume: is.text,
  resend: is.boolean,
  strict: is.boolean,
  onCheckpoint: is.callback,
})
export const deployOptions = () => ({ ...writeOptions(), onWarning: is.callback, onPreview: is.callback })
export const ensOptions = () => ({
  ensRegistry: is.address,
  universalResolver: is.address,
  ccipRead: is.boolean,
  privateGateways: is.listOf(is.text),
})
export const ensWriteOptions = () => ({
  resolver: is.address,
  takeOver: is.boolean,
  ...ensOptions(),
  ...writeOptions(),
})
export const directoryOptions = () => ({ directory: is.text, onWarning: is.callback })
export const lookupOptions = () => ({ ensRoot: is.ensName, ...ensOptions(), ...directoryOptions() })
export const feedOptions = () => ({ feed: required(is.feed), ...lookupOptions() })
export const sequencerOptions = () => ({ sequencerFeed: is.address, gracePeriod: is.duration })
export const priceOptions = () => ({ maxAge: is.duration, ...sequencerOptions() })

export function unusedGracePeriod({ sequencerFeed, gracePeriod = 0 }: SequencerOptions): string | false {
  return (
    sequencerFeed === zeroAddress &&
    toSeconds(gracePeriod) > 0 &&
    '"gracePeriod" has no effect, since the zero address as "sequencerFeed" turns that check off. Leave one out.'
  )
}

/** A withdrawal's defaults are everything and the sender, so a result's field must not be mistaken for the option. */
export function ignoredField(parameters: object, field: string, option: string): string | false {
  const given = parameters as Record<string, unknown>
  return (
    given[field] !== undefined &&
    given[option] === undefined &&
    `"${field}" would be ignored. Give it as "${option}", or leave it out.`
  )
}
