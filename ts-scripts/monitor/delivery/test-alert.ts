import { randomUUID } from 'node:crypto'
import { invalidInput } from '../../common/errors.js'
import { didYouMean } from '../../common/suggest.js'
import { type Alert, GENERAL, type Severity } from '../alert.js'
import type { ChannelConfig } from '../config/channel-config.js'
import { OWN_KIND, OWN_NAME } from '../own-source.js'
import { problemOf } from '../state/schema.js'
import { sendWithTimeout } from './deliver.js'

export type TestAlertResult = { channel: string; kind: string; severity: Severity; ok: boolean; error?: string }

/** Sends each channel a test alert at once, bypassing the mutes and the outbox. */
export function sendTestAlerts(
  channels: ChannelConfig[],
  names?: string[],
  severity?: Severity,
): Promise<TestAlertResult[]> {
  const known = channels.map(({ name }) => name)
  const unknown = names?.find((name) => !known.includes(name))
  if (unknown !== undefined) {
    throw invalidInput(`there is no channel "${unknown}".${didYouMean(unknown, known)} They are ${known.join(', ')}.`)
  }
  const chosen = channels.filter(({ name }) => !names || names.includes(name))
  const recipients = chosen.filter(({ severities }) => !severity || severities.includes(severity))
  if (recipients.length === 0) throw invalidInput(`none of those channels takes ${severity} alerts.`)
  return Promise.all(recipients.map((channel) => sendTestAlert(channel, severity)))
}

const lowestFirst: Severity[] = ['INFO', 'WARNING', 'ERROR', 'CRITICAL']

async function sendTestAlert(
  { name, kind, chains, severities, channel }: ChannelConfig,
  wanted?: Severity,
): Promise<TestAlertResult> {
  const severity = wanted ?? lowestFirst.find((one) => severities.includes(one)) ?? 'INFO'
  const id = randomUUID()
  const alert: Alert = {
    id,
    key: id,
    severity,
    peak: severity,
    source: OWN_NAME,
    kind: OWN_KIND,
    chain: chains?.[0] ?? GENERAL,
    rule: 'test',
    message: `This is a test of the channel ${name}. Nothing is wrong.`,
    at: Date.now(),
    isRecovery: false,
  }
  const error = await sendWithTimeout(channel, alert).then(() => undefined, problemOf)
  return { channel: name, kind, severity, ok: error === undefined, error }
}
